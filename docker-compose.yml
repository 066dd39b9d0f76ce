# A whole laboratory on one machine. docs/deployment.md says how to make the .env that it needs.
name: labuncert

x-labuncert: &labuncert
  build: .
  init: true
  restart: unless-stopped
  environment:
    LABUNCERT_DATA_DIR: /data
    LABUNCERT_SECRET_KEY: ${LABUNCERT_SECRET_KEY:?set it in .env}
    LABUNCERT_DATABASE_URL: postgresql://labuncert:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/labuncert
    LABUNCERT_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    LABUNCERT_ALLOWED_HOSTS: ${LABUNCERT_ALLOWED_HOSTS:-}
    LABUNCERT_HTTPS: ${LABUNCERT_HTTPS:-}
    LABUNCERT_URL: ${LABUNCERT_URL:-}
    LABUNCERT_MAIL_URL: ${LABUNCERT_MAIL_URL:-}
    LABUNCERT_MAIL_FROM: ${LABUNCERT_MAIL_FROM:-}
    LABUNCERT_JOB_TIMEOUT: ${LABUNCERT_JOB_TIMEOUT:-60}

x-checked: &checked
  interval: 10s
  timeout: 10s
  retries: 6
  start_period: 60s

services:
  web:
    <<: *labuncert
    command: [labuncert, serve, --host, 0.0.0.0, --port, "8000", --workers, "2"]
    ports: ["127.0.0.1:8000:8000"] # for the proxy that ends TLS
    volumes: ["data:/data"] # a place for backups
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck:
      <<: *checked
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/healthz')

  worker:
    <<: *labuncert
    command: [labuncert, worker, --concurrency, "2"]
    stop_grace_period: 2m # a job that is still running after this starts again
    depends_on: &migrated
      web: { condition: service_healthy }
      redis: { condition: service_healthy }
    healthcheck:
      <<: *checked
      test: [CMD-SHELL, "find /data/worker.alive -mmin -1 | grep -q ."]

  scheduler:
    <<: *labuncert
    command: [labuncert, scheduler]
    depends_on: *migrated
    healthcheck:
      <<: *checked
      test: [CMD-SHELL, "find /data/scheduler.alive -mmin -2 | grep -q ."]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: labuncert
      POSTGRES_DB: labuncert
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      <<: *checked
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, labuncert]

  redis:
    image: redis:7
    restart: unless-stopped
    # It keeps nothing on disk: the database knows every job.
    command:
      [redis-server, --bind, 0.0.0.0, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      <<: *checked
      test: [CMD-SHELL, "redis-cli -p 6379 ping | grep -q PONG"]

volumes:
  data:
  database:
