package perm

import (
	"fmt"
	"strings"
)

// These are the names of the levels in the API and in world files. A level's number is its index in its list.
// A standing is a group's role towards an item in a workspace. readNames and writeNames are the values of a workspace's
// sharing policy, which say who may read its items and who may change them.
var (
	viewNames                   = []string{"NONE", "INFO", "CONTENT", "CONTENT_WITH_DESCENDANTS", "SOLUTION"}
	grantViewNames              = []string{"NONE", "ENTER", "CONTENT", "CONTENT_WITH_DESCENDANTS", "SOLUTION", "SOLUTION_WITH_GRANT"}
	watchNames                  = []string{"NONE", "RESULT", "ANSWER", "ANSWER_WITH_GRANT"}
	editNames                   = []string{"NONE", "CHILDREN", "ALL", "ALL_WITH_GRANT"}
	manageNames                 = []string{"NONE", "MEMBERSHIPS", "MEMBERSHIPS_AND_GROUP"}
	contentViewPropagationNames = []string{"NONE", "AS_INFO", "AS_CONTENT"}
	upperViewPropagationNames   = []string{"USE_CONTENT_VIEW_PROPAGATION", "AS_CONTENT_WITH_DESCENDANTS", "AS_IS"}
	readNames                   = []string{"PRIVATE", "GROUP", "WORLD"}
	standingNames               = []string{"ANYONE", "USER", "MEMBER", "AUTHOR", "STEWARD"}
	writeNames                  = []string{
		"NOBODY", "OWNER", "GROUP_READ_ONLY", "GROUP_READ_LINK", "GROUP_READ_EDIT", "WORLD_READ_LINK", "WORLD_READ_EDIT",
	}
)

func (s Standing) String() string                   { return standingNames[s] }
func (l ViewLevel) String() string                  { return viewNames[l] }
func (l GrantViewLevel) String() string             { return grantViewNames[l] }
func (l WatchLevel) String() string                 { return watchNames[l] }
func (l EditLevel) String() string                  { return editNames[l] }
func (l ManageLevel) String() string                { return manageNames[l] }
func (l ContentViewPropagation) String() string     { return contentViewPropagationNames[l] }
func (l UpperViewLevelsPropagation) String() string { return upperViewPropagationNames[l] }
func (l ReadAccess) String() string                 { return readNames[l] }
func (l WriteAccess) String() string                { return writeNames[l] }

// MarshalText gives the level's name.
func (l ViewLevel) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a name in any letter case.
func (l *ViewLevel) UnmarshalText(text []byte) error { return parseLevel(l, viewNames, text) }

// MarshalText gives the level's name.
func (l GrantViewLevel) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a name in any letter case.
func (l *GrantViewLevel) UnmarshalText(text []byte) error { return parseLevel(l, grantViewNames, text) }

// MarshalText gives the level's name.
func (l WatchLevel) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a name in any letter case.
func (l *WatchLevel) UnmarshalText(text []byte) error { return parseLevel(l, watchNames, text) }

// MarshalText gives the level's name.
func (l EditLevel) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a name in any letter case.
func (l *EditLevel) UnmarshalText(text []byte) error { return parseLevel(l, editNames, text) }

// MarshalText gives the level's name.
func (l ManageLevel) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a name in any letter case.
func (l *ManageLevel) UnmarshalText(text []byte) error { return parseLevel(l, manageNames, text) }

// MarshalText gives the level's name.
func (l ContentViewPropagation) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a name in any letter case.
func (l *ContentViewPropagation) UnmarshalText(text []byte) error {
	return parseLevel(l, contentViewPropagationNames, text)
}

// MarshalText gives the level's name.
func (l UpperViewLevelsPropagation) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a name in any letter case.
func (l *UpperViewLevelsPropagation) UnmarshalText(text []byte) error {
	return parseLevel(l, upperViewPropagationNames, text)
}

// MarshalText gives the level's name.
func (l ReadAccess) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a name in any letter case.
func (l *ReadAccess) UnmarshalText(text []byte) error { return parseLevel(l, readNames, text) }

// MarshalText gives the level's name.
func (l WriteAccess) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText reads a name in any letter case.
func (l *WriteAccess) UnmarshalText(text []byte) error { return parseLevel(l, writeNames, text) }

// UnmarshalText reads a name in any letter case.
func (k *GroupType) UnmarshalText(text []byte) error { return parseStringEnum(k, GroupTypes, text) }

// UnmarshalText reads a name in any letter case.
func (k *Origin) UnmarshalText(text []byte) error { return parseStringEnum(k, Origins, text) }

// UnmarshalText reads a name in any letter case.
func (k *Scoping) UnmarshalText(text []byte) error { return parseStringEnum(k, Scopings, text) }

// UnmarshalText reads a name in any letter case.
func (k *Action) UnmarshalText(text []byte) error { return parseStringEnum(k, Actions, text) }

// UnmarshalText reads a name in any letter case.
func (k *AnnotationKind) UnmarshalText(text []byte) error {
	return parseStringEnum(k, AnnotationKinds, text)
}

// UnmarshalText reads a name in any letter case.
func (s *Standing) UnmarshalText(text []byte) error { return parseLevel(s, standingNames, text) }

// parseLevel sets level to the index of text among the names, ignoring letter case.
func parseLevel[L ~uint8](level *L, names []string, text []byte) error {
	rank, err := indexOfName(names, string(text))
	*level = L(rank)
	return err
}

// parseStringEnum sets value to the one of the names that equals text, ignoring letter case.
func parseStringEnum[K ~string](value *K, names []K, text []byte) error {
	index, err := indexOfName(names, string(text))
	if err == nil {
		*value = names[index]
	}
	return err
}

func indexOfName[S ~string](names []S, text string) (int, error) {
	for index, name := range names {
		if strings.EqualFold(string(name), text) {
			return index, nil
		}
	}
	return 0, fmt.Errorf("%q is not one of %v", text, names)
}
