# Three nodes on PostgreSQL and Redis, behind Caddy at http://127.0.0.1:8080. See docs/install.md.
name: keyward

x-node: &node
  build: ../..
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 45s
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_started}
  environment:
    KEYWARD_DATABASE_URL: postgres://keyward:${POSTGRES_PASSWORD:?put it in .env}@postgres:5432/keyward
    KEYWARD_REDIS_URL: redis://redis:6379
    KEYWARD_MASTER_KEY: ${KEYWARD_MASTER_KEY:?put it in .env}
    KEYWARD_ROOT_KEY: ${KEYWARD_ROOT_KEY:?put it in .env}
    KEYWARD_BASE_URL: ${KEYWARD_BASE_URL:-http://127.0.0.1:8080}
    KEYWARD_TRUSTED_PROXIES: 172.29.80.2/32

services:
  node1: *node
  node2: *node
  node3: *node

  proxy:
    image: caddy:2
    restart: unless-stopped
    depends_on: [node1, node2, node3]
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro"]
    networks:
      default: {ipv4_address: 172.29.80.2}

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: keyward
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=keyward]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]

networks:
  default:
    ipam:
      config:
        # The proxy's address lies outside the range that the others draw from.
        - {subnet: 172.29.80.0/24, ip_range: 172.29.80.128/25}

volumes:
  postgres:
