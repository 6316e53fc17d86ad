# These take no key and no input, so they have no 4xx to document.
openapi.yaml:
  operation-4xx-response:
    - "#/paths/~1healthz/get/responses"
    - "#/paths/~1readyz/get/responses"
    - "#/paths/~1metrics/get/responses"
openapi.precise.yaml:
  operation-4xx-response:
    - "#/paths/~1healthz/get/responses"
    - "#/paths/~1readyz/get/responses"
    - "#/paths/~1metrics/get/responses"
