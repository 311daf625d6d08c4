# LASTLEG_TOKEN=... docker compose up --build --scale solver=4

x-worker: &worker
  build: .
  user: lastleg
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  environment: &environment
    LASTLEG_REDIS_URL: redis://redis:6379/0
  depends_on:
    redis:
      condition: service_healthy

x-checks: &checks
  interval: 10s
  timeout: 5s
  retries: 3
  start_period: 90s

services:
  redis:
    image: redis:7-alpine
    user: redis
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction]
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["redis-data:/data"]
    healthcheck:
      <<: *checks
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]

  aggregator:
    <<: *worker
    command: [lastleg, worker, aggregator]
    healthcheck:
      <<: *checks
      test: [CMD, lastleg, status, --alive, aggregator]

  dispatcher:
    <<: *worker
    command: [lastleg, worker, dispatcher]
    healthcheck:
      <<: *checks
      test: [CMD, lastleg, status, --alive, dispatcher]

  solver:
    <<: *worker
    command: [lastleg, worker, solver]
    healthcheck:
      <<: *checks
      test: [CMD, lastleg, status, --alive, solver]

  gateway:
    <<: *worker
    command: [lastleg, gateway, --host, 0.0.0.0, --port, "8750"]
    environment:
      <<: *environment
      LASTLEG_TOKEN: ${LASTLEG_TOKEN:?set LASTLEG_TOKEN to a secret of 16 characters or more}
      LASTLEG_TILES_URL: ${LASTLEG_TILES_URL:-}
      LASTLEG_TILES_ATTRIBUTION: ${LASTLEG_TILES_ATTRIBUTION:-}
    ports: ["127.0.0.1:8750:8750"]
    healthcheck:
      <<: *checks
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8750/health')"]

volumes:
  redis-data:
