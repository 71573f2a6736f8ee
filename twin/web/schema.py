"""Prints the OpenAPI schema, from which `make lint` takes the types of the pages' data."""

import json

from twin.service.presence import Presence
from twin.web.app import create_app

if __name__ == "__main__":
    print(json.dumps(create_app(Presence(), tokens=None).openapi()))
