"""Long work: a row with its progress, run by a thread or by a Celery worker."""
