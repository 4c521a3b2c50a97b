# Closeout for production, on one host. docs/operating.md says how to set it up.
name: closeout

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-many-sockets: &many-sockets
  nofile: { soft: 65536, hard: 65536 }

x-app: &app
  <<: *confined
  build: .
  user: "10001"
  init: true
  networks: [back, front]
  environment:
    CLOSEOUT_URL: ${CLOSEOUT_URL:?set the public https address in .env}
    CLOSEOUT_SECRET_KEY: ${CLOSEOUT_SECRET_KEY:?set a random key in .env}
    CLOSEOUT_OLD_SECRET_KEYS: "${CLOSEOUT_OLD_SECRET_KEYS:-}"
    CLOSEOUT_METRICS_TOKEN: "${CLOSEOUT_METRICS_TOKEN:-}"
    CLOSEOUT_MAIL_FROM: ${CLOSEOUT_MAIL_FROM:?set the sender of mail in .env}
    CLOSEOUT_TIME_ZONE: ${CLOSEOUT_TIME_ZONE:-Europe/Berlin}
    CLOSEOUT_OIDC_URL: "${CLOSEOUT_OIDC_URL:-}"
    CLOSEOUT_OIDC_CLIENT_ID: "${CLOSEOUT_OIDC_CLIENT_ID:-}"
    CLOSEOUT_OIDC_CLIENT_SECRET: "${CLOSEOUT_OIDC_CLIENT_SECRET:-}"
    CLOSEOUT_OIDC_NAME: "${CLOSEOUT_OIDC_NAME:-}"
    CLOSEOUT_OIDC_TRUSTED_DOMAINS: "${CLOSEOUT_OIDC_TRUSTED_DOMAINS:-}"
    EMAIL_URL: ${EMAIL_URL:?set the mail server in .env}
    DATABASE_URL: postgresql://closeout:${POSTGRES_PASSWORD:?set a random password in .env}@postgres/closeout
    REDIS_URL: redis://:${REDIS_PASSWORD:?set a random password in .env}@redis
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

x-web: &web
  <<: *app
  command: [closeout, serve, --only, web, --host, 0.0.0.0, --port, "8000", --workers, "${WEB_WORKERS:-1}"]
  ulimits: *many-sockets
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import urllib.request as web; web.build_opener(web.ProxyHandler({})).open("http://127.0.0.1:8000/readyz")
    interval: 10s
    timeout: 8s
    start_period: 60s

services:
  postgres:
    <<: *confined
    image: postgres:18
    user: postgres
    # A failed statement, or the detail of its error, may hold a price, so neither is logged.
    command:
      - postgres
      - --max_connections=400
      - --log_min_error_statement=panic
      - --log_error_verbosity=terse
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set a random password in .env}
    volumes:
      - database:/var/lib/postgresql
      - ./deploy/postgres-init.sql:/docker-entrypoint-initdb.d/closeout.sql:ro
    networks: [back]
    shm_size: 256mb
    stop_grace_period: 1m
    healthcheck:
      # Over TCP, which is shut while the image sets up a new database.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, closeout]
      interval: 5s
      start_period: 60s

  # It carries only prompts and hints, so it has no volume.
  redis:
    <<: *confined
    image: redis:8
    user: redis
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set a random password in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set a random password in .env}
    networks: [back]
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s

  migrate:
    <<: *app
    command: [closeout, migrate, --noinput]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  # With a lasting name and folder, a new container takes over the bids that the old one held.
  web-1: { <<: *web, hostname: web-1, volumes: ["web-1:/data"] }
  web-2: { <<: *web, hostname: web-2, volumes: ["web-2:/data"] }

  worker:
    <<: *app
    command: [closeout, serve, --only, worker]
    deploy: { replicas: 2 }
    healthcheck:
      test: [CMD-SHELL, 'kill -0 "$$(cat "$$CLOSEOUT_DATA/run/worker.pid")"']
      interval: 10s
      start_period: 60s

  beat:
    <<: *app
    command: [closeout, serve, --only, beat]
    healthcheck:
      test: [CMD-SHELL, 'kill -0 "$$(cat "$$CLOSEOUT_DATA/run/beat.pid")"']
      interval: 10s
      start_period: 60s

  proxy:
    <<: *confined
    image: nginxinc/nginx-unprivileged:stable-alpine
    user: "101"
    ports: ["80:8080", "443:8443"]
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
      - ./deploy/tls:/etc/nginx/tls:ro
    networks: [front]
    ulimits: *many-sockets
    # nginx looks the names up once, so it restarts when a web container is replaced.
    depends_on:
      web-1: { condition: service_healthy, restart: true }
      web-2: { condition: service_healthy, restart: true }
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8080/healthz"]
      interval: 10s

networks:
  front:
  back: { internal: true }

volumes:
  database:
  web-1:
  web-2:
