# Clients' code generators read only the first pattern. Strict ones would refuse the scalar that the second adds.
schema: [graph/schema/*.graphqls, graph/schema/subgraph/*.graphqls]
exec:
  package: generated
  layout: follow-schema
  dir: graph/generated
  # Batches do not depend on concurrency here (see graph/loader.go). One element at a time bounds a query's goroutines.
  worker_limit: 1

# A new field gets a stub in one of these files.
resolver:
  package: graph
  layout: follow-schema
  dir: graph
  filename_template: "{name}.resolvers.go"
  omit_template_comment: true

# A type of the schema binds to the Go type of its name in one of these packages, or to the one listed under models.
# Any other is generated into graph/model.
autobind: [canopy/graph/model, canopy/internal/query, canopy/internal/command]
model:
  package: model
  filename: graph/model/models_gen.go
nullable_input_omittable: true
omit_complexity: true
omit_root_models: true
omit_slice_element_pointers: true
skip_mod_tidy: true
skip_validation: true

models:
  DateTime: {model: canopy/graph/scalar.DateTime}
  JSON: {model: canopy/graph/scalar.JSON}
  ID: {model: github.com/99designs/gqlgen/graphql.ID}
  Int: {model: canopy/graph/scalar.Int}
  ViewLevel: {model: canopy/graph/scalar.ViewLevel}
  GrantViewLevel: {model: canopy/graph/scalar.GrantViewLevel}
  WatchLevel: {model: canopy/graph/scalar.WatchLevel}
  EditLevel: {model: canopy/graph/scalar.EditLevel}
  ManageLevel: {model: canopy/graph/scalar.ManageLevel}
  ContentViewPropagation: {model: canopy/graph/scalar.ContentViewPropagation}
  UpperViewLevelsPropagation: {model: canopy/graph/scalar.UpperViewLevelsPropagation}
  ReadAccess: {model: canopy/graph/scalar.ReadAccess}
  WriteAccess: {model: canopy/graph/scalar.WriteAccess}
  GroupType: {model: canopy/graph/scalar.GroupType}
  GrantOrigin: {model: canopy/graph/scalar.GrantOrigin}
  Scoping: {model: canopy/graph/scalar.Scoping}
  Action: {model: canopy/graph/scalar.Action}
  AnnotationKind: {model: canopy/graph/scalar.AnnotationKind}
  Privilege: {model: canopy/graph/scalar.Privilege}
  Standing: {model: canopy/graph/scalar.Standing}

  ReasonKind: {model: canopy/internal/perm.ReasonKind}
  Rights: {model: canopy/internal/perm.Permissions}
  ScheduledView: {model: canopy/internal/perm.ScheduledView}
  ScheduledViewInput: {model: canopy/internal/perm.ScheduledView}
  Management: {model: canopy/internal/perm.Management}
  SharingPolicy: {model: canopy/internal/perm.Policy}
  ActionCondition: {model: canopy/internal/perm.Condition}
  ActionConditionInput: {model: canopy/internal/perm.Condition}
  GrantOption: {model: canopy/internal/perm.GrantOption}
  Violation: {model: canopy/internal/perm.Violation}
  ViolationSide: {model: canopy/internal/perm.Side}
  AutoJoinRule: {model: canopy/internal/perm.AutoJoinRule}
  AutoJoinRuleInput: {model: canopy/internal/perm.AutoJoinRule}
  PermissionsEvent: {model: canopy/internal/subscription.PermissionsEvent}

  IdInput: {model: canopy/internal/command.IDInput}
  GroupIdInput: {model: canopy/internal/command.GroupIDInput}
  RevokeGrantInput: {model: canopy/internal/command.GrantName}
  UnlinkItemsInput: {model: canopy/internal/command.RelationName}
  RemoveManagerInput: {model: canopy/internal/command.ManagerName}
  DefineItemTypeInput: {model: canopy/internal/query.ItemType}
  PermissionChange: {model: canopy/graph/model.PermissionChange}

  ApplyAction: {model: canopy/internal/world.Action}
  ApplyChange: {model: canopy/internal/world.Change}
  ApplyPayload: {model: canopy/internal/world.Summary}
  GroupRecord: {model: "map[string]interface{}"}
  MembershipRecord: {model: "map[string]interface{}"}
  ManagerRecord: {model: "map[string]interface{}"}
  ItemRecord: {model: "map[string]interface{}"}
  RelationRecord: {model: "map[string]interface{}"}
  GrantRecord: {model: "map[string]interface{}"}

  AnnotationPayload: {model: canopy/internal/command.AnnotationResult}
  DeletePayload: {model: canopy/internal/command.DeleteResult}
  DeleteSubtreePayload: {model: canopy/internal/command.SubtreeResult}
  GrantPayload: {model: canopy/internal/command.GrantResult}
  GrantsPayload: {model: canopy/internal/command.GrantsResult}
  GroupPayload: {model: canopy/internal/command.GroupResult}
  ItemPayload: {model: canopy/internal/command.ItemResult}
  ItemRelationPayload: {model: canopy/internal/command.RelationResult}
  ItemTypePayload: {model: canopy/internal/command.ItemTypeResult}
  PrivilegePayload: {model: canopy/internal/command.PrivilegeResult}
  ScopedGrantPayload: {model: canopy/internal/command.ScopedGrantResult}
  SharingPolicyPayload: {model: canopy/internal/command.SharingPolicyResult}
  UnlockPayload: {model: canopy/internal/command.UnlockResult}
