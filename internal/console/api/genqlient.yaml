schema: ../../../schema.graphqls
operations: [operations/*.graphql]
generated: generated.go
package: api
bindings:
  Time: {type: time.Time}
  Int64: {type: int64}
  JSON: {type: encoding/json.RawMessage}
  Upload: {type: tenantry/internal/console/api.Upload}
  LimitsInput: {type: tenantry/internal/console/api.Limits}
  MemberChange: {type: tenantry/internal/console/api.MemberChange}
