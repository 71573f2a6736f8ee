#!/bin/sh
# Makes the broker's logins and two HTTP tokens. What is there already stays.
set -eu
line=$1 data=$2 broker=$3 scrape=$4

twin broker "$line" --out "$broker" --host 0.0.0.0 --emulator
if [ ! -s "$scrape/token" ]; then
  twin token add prometheus --role view --data "$data" > "$scrape/token"
  token=$(twin token add supervisor --role supervise --data "$data")
  echo "Open http://127.0.0.1:8080/#token=$token"
fi
