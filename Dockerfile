FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 LABUNCERT_DATA_DIR=/data

# For names in Chinese, Japanese, Thai and other scripts, in PDFs and charts.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-noto-core fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/*

COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --create-home --uid 10001 labuncert \
    && install --directory --owner labuncert --mode 700 /data

USER labuncert
WORKDIR /data
EXPOSE 8000
CMD ["labuncert", "serve", "--host", "0.0.0.0", "--port", "8000"]
