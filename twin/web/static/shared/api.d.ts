// The API's types, which `make lint` writes from its OpenAPI schema.
type Api = import("../../../../build/api").components["schemas"];
