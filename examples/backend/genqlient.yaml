# Outside this repository, save the output of `canopy schema` and name that file.
schema: ../../graph/schema/*.graphqls
operations: [operations.graphql]
generated: generated.go
package: main
optional: pointer
bindings:
  DateTime:
    type: time.Time
  JSON:
    type: encoding/json.RawMessage
