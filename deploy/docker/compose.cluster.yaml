# An active and a standby agent on three NATS nodes, for a trial on one host.
#   export NATS_PASSWORD=...   (it must start with a letter)
#   docker compose -f compose.cluster.yaml run --rm agent-1 user add NAME --role planner
#   docker compose -f compose.cluster.yaml up -d
name: retakt-cluster
x-password: &password ${NATS_PASSWORD:?set NATS_PASSWORD}
x-nats: &nats
  image: nats:2
  restart: unless-stopped
  command: ["-c", "/etc/nats.conf"]
x-agent: &agent
  build: {context: ../.., dockerfile: deploy/docker/Dockerfile}
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    RETAKT_HTTP_HOST: 0.0.0.0
    RETAKT_NATS_URL: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
    RETAKT_NATS_USER: retakt
    RETAKT_NATS_PASSWORD: *password
    RETAKT_MQTT_URL: mqtt://mosquitto:1883
    RETAKT_REPLICAS: "3"
    # The agents share their users, and never a data folder.
    RETAKT_USERS: /data/users.json
services:
  nats-1:
    <<: *nats
    environment: {NATS_NAME: nats-1, NATS_PASSWORD: *password}
    ports: ["127.0.0.1:4222:4222"]
    volumes: ["nats-1:/data", "./nats.conf:/etc/nats.conf:ro"]
  nats-2:
    <<: *nats
    environment: {NATS_NAME: nats-2, NATS_PASSWORD: *password}
    volumes: ["nats-2:/data", "./nats.conf:/etc/nats.conf:ro"]
  nats-3:
    <<: *nats
    environment: {NATS_NAME: nats-3, NATS_PASSWORD: *password}
    volumes: ["nats-3:/data", "./nats.conf:/etc/nats.conf:ro"]
  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports: ["127.0.0.1:1883:1883"]
    volumes: ["mosquitto:/mosquitto/data", "./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]
  agent-1:
    <<: *agent
    command: ["run", "--data", "/data/agent-1"]
    ports: ["8080:8080"]
    volumes: ["agents:/data", "../../config:/etc/retakt:ro"]
  agent-2:
    <<: *agent
    command: ["run", "--data", "/data/agent-2"]
    ports: ["8081:8080"]
    volumes: ["agents:/data", "../../config:/etc/retakt:ro"]
volumes:
  nats-1:
  nats-2:
  nats-3:
  mosquitto:
  agents:
