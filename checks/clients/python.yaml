# With this, a tag such as `type` is a plain string, and not a class of its own.
literal_enums: true
