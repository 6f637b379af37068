package scalar

import (
	"encoding"
	"fmt"

	"github.com/99designs/gqlgen/graphql"

	"canopy/internal/fault"
	"canopy/internal/perm"
)

func marshalByName(level fmt.Stringer) graphql.Marshaler {
	return graphql.MarshalString(level.String())
}

// unmarshalEnum reads the name of a value of the enum E. P is always *E, and is there so that UnmarshalText can be
// called.
func unmarshalEnum[E any, P interface {
	*E
	encoding.TextUnmarshaler
}](value any) (enum E, err error) {
	name, _ := value.(string)
	if err := P(&enum).UnmarshalText([]byte(name)); err != nil {
		return enum, fault.BadInput.New("%v", err)
	}
	return enum, nil
}

// For each enum X that gqlgen.yml binds to this package, gqlgen calls MarshalX and UnmarshalX.
//
//revive:disable:exported

func MarshalViewLevel(v perm.ViewLevel) graphql.Marshaler { return marshalByName(v) }
func UnmarshalViewLevel(v any) (perm.ViewLevel, error)    { return unmarshalEnum[perm.ViewLevel](v) }

func MarshalGrantViewLevel(v perm.GrantViewLevel) graphql.Marshaler { return marshalByName(v) }
func UnmarshalGrantViewLevel(v any) (perm.GrantViewLevel, error) {
	return unmarshalEnum[perm.GrantViewLevel](v)
}

func MarshalWatchLevel(v perm.WatchLevel) graphql.Marshaler { return marshalByName(v) }
func UnmarshalWatchLevel(v any) (perm.WatchLevel, error)    { return unmarshalEnum[perm.WatchLevel](v) }

func MarshalEditLevel(v perm.EditLevel) graphql.Marshaler { return marshalByName(v) }
func UnmarshalEditLevel(v any) (perm.EditLevel, error)    { return unmarshalEnum[perm.EditLevel](v) }

func MarshalManageLevel(v perm.ManageLevel) graphql.Marshaler { return marshalByName(v) }
func UnmarshalManageLevel(v any) (perm.ManageLevel, error)    { return unmarshalEnum[perm.ManageLevel](v) }

func MarshalContentViewPropagation(v perm.ContentViewPropagation) graphql.Marshaler {
	return marshalByName(v)
}
func UnmarshalContentViewPropagation(v any) (perm.ContentViewPropagation, error) {
	return unmarshalEnum[perm.ContentViewPropagation](v)
}

func MarshalUpperViewLevelsPropagation(v perm.UpperViewLevelsPropagation) graphql.Marshaler {
	return marshalByName(v)
}
func UnmarshalUpperViewLevelsPropagation(v any) (perm.UpperViewLevelsPropagation, error) {
	return unmarshalEnum[perm.UpperViewLevelsPropagation](v)
}

func MarshalReadAccess(v perm.ReadAccess) graphql.Marshaler { return marshalByName(v) }
func UnmarshalReadAccess(v any) (perm.ReadAccess, error)    { return unmarshalEnum[perm.ReadAccess](v) }

func MarshalWriteAccess(v perm.WriteAccess) graphql.Marshaler { return marshalByName(v) }
func UnmarshalWriteAccess(v any) (perm.WriteAccess, error)    { return unmarshalEnum[perm.WriteAccess](v) }

func MarshalGroupType(v perm.GroupType) graphql.Marshaler { return graphql.MarshalString(string(v)) }
func UnmarshalGroupType(v any) (perm.GroupType, error)    { return unmarshalEnum[perm.GroupType](v) }

func MarshalGrantOrigin(v perm.Origin) graphql.Marshaler { return graphql.MarshalString(string(v)) }
func UnmarshalGrantOrigin(v any) (perm.Origin, error)    { return unmarshalEnum[perm.Origin](v) }

func MarshalScoping(v perm.Scoping) graphql.Marshaler { return graphql.MarshalString(string(v)) }
func UnmarshalScoping(v any) (perm.Scoping, error)    { return unmarshalEnum[perm.Scoping](v) }

func MarshalAction(v perm.Action) graphql.Marshaler { return graphql.MarshalString(string(v)) }
func UnmarshalAction(v any) (perm.Action, error)    { return unmarshalEnum[perm.Action](v) }

func MarshalAnnotationKind(v perm.AnnotationKind) graphql.Marshaler {
	return graphql.MarshalString(string(v))
}
func UnmarshalAnnotationKind(v any) (perm.AnnotationKind, error) {
	return unmarshalEnum[perm.AnnotationKind](v)
}

// A perm.Standing is a group's role towards an item in a workspace, such as member, author or steward.

func MarshalStanding(v perm.Standing) graphql.Marshaler { return marshalByName(v) }
func UnmarshalStanding(v any) (perm.Standing, error)    { return unmarshalEnum[perm.Standing](v) }

func MarshalPrivilege(v perm.Privilege) graphql.Marshaler { return graphql.MarshalString(string(v)) }
func UnmarshalPrivilege(v any) (perm.Privilege, error)    { return unmarshalEnum[perm.Privilege](v) }
