FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 LABUNCERT_DATA_DIR=/data

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --create-home --uid 10001 labuncert \
    && install --directory --owner labuncert --mode 700 /data

USER labuncert
WORKDIR /data
EXPOSE 8000
CMD ["labuncert", "serve", "--host", "0.0.0.0", "--port", "8000"]
