# POSTGRES_PASSWORD=$(openssl rand -hex 24) must be in the environment, or in a file named .env.
# Canopy gets every setting in .env, such as CANOPY_OIDC_ISSUER. This needs Compose 2.24 or later.
name: canopy

services:
  canopy:
    build: .
    env_file:
      - path: .env
        required: false
    environment:
      # These win over .env, because the rest of this file depends on them.
      CANOPY_LISTEN: ":8080"
      CANOPY_DATA_DIR: /var/lib/canopy
      CANOPY_DATABASE_URL: postgres://canopy@postgres/canopy?sslmode=disable
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
      # These may also come from the shell.
      CANOPY_ADMINS:
      CANOPY_DEMO:
      CANOPY_JWT_SECRET:
      CANOPY_CORS_ORIGINS:
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - canopy:/var/lib/canopy
    depends_on:
      postgres:
        condition: service_healthy
    stop_grace_period: 1m
    restart: unless-stopped

  postgres:
    image: postgres:17-bookworm
    command: [postgres, -c, shared_buffers=512MB, -c, max_wal_size=4GB]
    shm_size: 256mb
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    configs:
      - source: role
        target: /docker-entrypoint-initdb.d/role.sql
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=canopy]
      interval: 2s
      retries: 30
    restart: unless-stopped

configs:
  # PostgreSQL runs this once, on a new volume. The password goes to an ordinary role that owns Canopy's database.
  # The superuser is left with none, so it can connect only from inside its own container.
  role:
    content: |
      \getenv password POSTGRES_PASSWORD
      CREATE ROLE canopy LOGIN PASSWORD :'password';
      CREATE DATABASE canopy OWNER canopy;
      ALTER ROLE postgres PASSWORD NULL;

volumes:
  canopy:
  postgres:
