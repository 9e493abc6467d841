# Tenantry on PostgreSQL. Untested: no container engine has run this file.
#
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 16)" > .env
#   docker compose up --build
#
# Until TENANTRY_SMTP_URL is set, mail goes to files: docker compose cp tenantry:/data/mail .
services:
  tenantry:
    build: .
    restart: unless-stopped
    stop_grace_period: 30s
    ports: ["127.0.0.1:8080:8080"]
    environment:
      TENANTRY_PUBLIC_URL: http://localhost:8080
      TENANTRY_DATABASE_URL: postgres://tenantry:${POSTGRES_PASSWORD:?set it in .env}@postgres/tenantry?sslmode=disable
    volumes: ["tenantry:/data"]
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: tenantry
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, tenantry]
      interval: 2s
      retries: 30

volumes:
  tenantry:
  postgres:
