#!/bin/sh
set -e

# Keyward's own lock cannot be seen from another container, and two Postgres servers on one volume would ruin it.
if [ -z "$DATABASE_URL" ]; then
  exec 9>"$KEYWARD_DATA_DIR/container.lock"
  if ! flock --nonblock 9; then
    echo "keyward: Another container is using this volume. Stop it, or run this command in it with exec." >&2
    exit 1
  fi
  # Holds the lock for as long as the container runs.
  sleep infinity &
  exec 9>&-
fi

exec keyward "$@"
