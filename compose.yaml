# POSTGRES_PASSWORD=$(openssl rand -hex 24) must be in the environment, or in a file named .env.
name: canopy

services:
  canopy:
    build: .
    environment:
      CANOPY_DATABASE_URL: postgres://canopy@postgres/canopy?sslmode=disable
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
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
      POSTGRES_USER: canopy
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=canopy]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  canopy:
  postgres:
