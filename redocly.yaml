# Redocly's recommended rules, with every warning made an error.
extends: [recommended-strict]
telemetry: off
apis:
  precise:
    root: openapi.precise.yaml
  published:
    root: openapi.yaml
    rules:
      # Only descriptions name the forms of an untyped value, such as FlatArray. Generators still make their classes.
      no-unused-components: off
