schema: [graph/schema/*.graphqls]
exec:
  package: generated
  layout: follow-schema
  dir: graph/generated
  # Batches do not depend on concurrency here (see graph/loader.go). One element at a time bounds a query's goroutines.
  worker_limit: 1

# There are no generated models or resolver stubs: every type binds to one in internal/access or internal/perm.
autobind: [canopy/internal/access]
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
  Standing: {model: canopy/graph/scalar.Standing}

  ReasonKind: {model: canopy/internal/perm.ReasonKind}
  Rights: {model: canopy/internal/perm.Permissions}
  ScheduledView: {model: canopy/internal/perm.ScheduledView}
  ScheduledViewInput: {model: canopy/internal/perm.ScheduledView}
  Management: {model: canopy/internal/perm.Management}
  SharingPolicy: {model: canopy/internal/perm.Policy}
  GrantOption: {model: canopy/internal/perm.GrantOption}
  AutoJoinRule: {model: canopy/internal/perm.AutoJoinRule}
  AutoJoinRuleInput: {model: canopy/internal/perm.AutoJoinRule}
  IdInput: {model: canopy/internal/access.IDInput}
  GroupIdInput: {model: canopy/internal/access.GroupIDInput}
  HolderFilter: {model: canopy/internal/access.LevelFilter}
  DefineItemTypeInput: {model: canopy/internal/access.ItemType}
