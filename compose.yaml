# API_KEYS=name:secret docker compose up --scale worker=4
name: isodiag

x-isodiag: &isodiag
  build: .
  restart: unless-stopped
  # Longer than DRAIN_SECONDS, so that running jobs finish or are given back.
  stop_grace_period: 30s
  depends_on:
    redis:
      condition: service_healthy

x-settings: &settings
  REDIS_URL: redis://redis:6379
  MAX_JOB_MEMORY: ${MAX_JOB_MEMORY:-4GB}

services:
  redis:
    image: redis:7.2
    command: redis-server --appendonly yes --maxmemory ${REDIS_MAX_MEMORY:-2GB} --maxmemory-policy noeviction
    restart: unless-stopped
    volumes:
      - redis:/data
    healthcheck:
      test: redis-cli ping | grep -q PONG
      interval: 2s
      retries: 60

  api:
    <<: *isodiag
    command: api
    environment:
      <<: *settings
      API_KEYS: ${API_KEYS:?Set API_KEYS=name:secret}
      WEBHOOK_ORIGINS: ${WEBHOOK_ORIGINS:-}
      WEBHOOK_SECRET: ${WEBHOOK_SECRET:-}
      MAX_STORED_SIZE: ${MAX_STORED_SIZE:-}
    ports:
      - ${PUBLISH:-127.0.0.1:3000}:3000

  worker:
    <<: *isodiag
    command: worker
    environment:
      <<: *settings
      # Workers on one machine share it, so each is told its part.
      WORKERS: ${WORKER_CORES:-2}
      THREADS: ${WORKER_CORES:-2}
      WORKER_MEMORY: ${MAX_JOB_MEMORY:-4GB}
    deploy:
      replicas: 2

volumes:
  redis:
