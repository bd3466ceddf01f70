# Three nodes and PostgreSQL. The password goes into a URL, so use letters and digits.
# Each node takes a third of the cores, unless THREADS gives its number of threads.
#
#   export DB_PASSWORD=...
#   docker compose -f deploy/compose.yaml up --build -d
#   docker compose -f deploy/compose.yaml exec node1 actormcmc run wsn --cluster cluster
name: actormcmc

x-node: &node
  image: actormcmc
  pull_policy: never
  init: true
  restart: unless-stopped
  stop_grace_period: 40s
  volumes: ["data:/data"]
  environment:
    THREADS: ${THREADS:-}
  entrypoint:
    - sh
    - -c
    - exec actormcmc "$$@" --threads "$${THREADS:-$$((($$(nproc) + 2) / 3))}"
    - sh
  depends_on:
    init: { condition: service_completed_successfully }
    db: { condition: service_healthy }

services:
  db:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: mcmc
      POSTGRES_PASSWORD: ${DB_PASSWORD:?Set DB_PASSWORD.}
    volumes: ["db:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, mcmc]
      interval: 2s
      retries: 30

  init:
    image: actormcmc
    build: { context: .., dockerfile: deploy/Dockerfile }
    volumes: ["data:/data"]
    environment:
      STORE: postgres://mcmc:${DB_PASSWORD}@db/mcmc
    entrypoint:
      - sh
      - -c
      - test -f cluster/cluster.json || actormcmc cluster init cluster --seeds node1:7701,node2:7701,node3:7701 --store "$$STORE"

  node1:
    <<: *node
    command: node --cluster cluster --host node1 --port 7701
  node2:
    <<: *node
    command: node --cluster cluster --host node2 --port 7701
  node3:
    <<: *node
    command: node --cluster cluster --host node3 --port 7701

volumes:
  data:
  db:
