# export SWITCHYARD_TOKEN=$(openssl rand -hex 32)
# docker compose --file deploy/compose.yaml up --build --scale worker=4
name: switchyard

x-common: &common
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    SWITCHYARD_TOKEN: ${SWITCHYARD_TOKEN:?Set it to a shared secret}
  read_only: true
  # Compiled kernels are run from here.
  tmpfs: ["/cache:exec,size=128m,mode=1777"]
  restart: unless-stopped
  stop_grace_period: 30s

services:
  coordinator:
    <<: *common
    ports:
      - 127.0.0.1:7400:7400
    volumes:
      - data:/data

  worker:
    <<: *common
    command: [worker, "--coordinator=coordinator:7400", --threads=2]
    deploy:
      replicas: 2

volumes:
  data:
