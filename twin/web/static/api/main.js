// Swagger UI, from the twin's own files.

const script = Object.assign(document.createElement("script"), { src: "/static/swagger/swagger-ui-bundle.js" });
// Its validator would send the schema's address to the internet.
const settings = { url: "/openapi.json", dom_id: "#screen", validatorUrl: null };
script.onload = () => /** @type {any} */ (window).SwaggerUIBundle(settings);
document.head.append(script);
