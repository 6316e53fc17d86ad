generatorName: go
additionalProperties:
  packageName: isodiag
  useOneOfDiscriminatorLookup: true
  enumClassPrefix: true
  withGoMod: false
globalProperties:
  apiTests: false
  modelTests: false
