package perm

import (
	"maps"
	"slices"
)

// NamedAction gives one of the application's own words, such as "grade", a meaning.
type NamedAction struct {
	Name string `json:"name"`
	// ItemType is empty if the action is for all types.
	ItemType string    `json:"itemType,omitzero"`
	Requires Condition `json:"requires"`
}

// builtInActions are those of a type for which no action is defined, neither for it alone nor for all types.
var builtInActions = map[string]Condition{
	"view":   {CanView: ViewContent},
	"read":   {CanView: ViewContent},
	"edit":   {CanEdit: EditAll},
	"write":  {CanEdit: EditAll},
	"delete": {CanDelete: true},
	"create": {CanCreate: true},
}

// AnyOtherType stands for every type that an ActionTable says nothing special about. No item has it.
const AnyOtherType = ""

// ActionTable says what each action means on each type of item. It cannot be changed, so it may be shared.
type ActionTable struct {
	// byType has all the actions of each type that has some of its own or is scoped, and those of AnyOtherType.
	byType      map[string]map[string]Condition
	scopedTypes []string
	privileges  PrivilegeHolders
}

// NewActionTable takes the defined actions, and what decides who may create an item: the types that are scoped, and
// the holders of privileges.
func NewActionTable(actions []NamedAction, scopedTypes []string, privileges PrivilegeHolders) *ActionTable {
	forAll := map[string]Condition{}
	for _, action := range actions {
		if action.ItemType == AnyOtherType {
			forAll[action.Name] = action.Requires
		}
	}
	byType := map[string]map[string]Condition{AnyOtherType: forAll}
	for _, action := range actions {
		if byType[action.ItemType] == nil {
			byType[action.ItemType] = maps.Clone(forAll)
		}
		byType[action.ItemType][action.Name] = action.Requires
	}
	if len(forAll) == 0 {
		byType[AnyOtherType] = builtInActions
	}
	for _, scoped := range scopedTypes {
		if byType[scoped] == nil {
			byType[scoped] = byType[AnyOtherType]
		}
	}
	return &ActionTable{byType, scopedTypes, privileges}
}

func (t *ActionTable) actionsOf(itemType string) map[string]Condition {
	if own, isKnown := t.byType[itemType]; isKnown {
		return own
	}
	return t.byType[AnyOtherType]
}

// Find returns what an action requires on items of a type, and whether the type has that action.
func (t *ActionTable) Find(itemType, name string) (Condition, bool) {
	condition, exists := t.actionsOf(itemType)[name]
	return condition, exists
}

// AsksForHelpers reports whether any action requires CanRequestHelpTo, which does not come with Permissions.
func (t *ActionTable) AsksForHelpers() bool {
	for _, actions := range t.byType {
		for _, condition := range actions {
			if condition.CanRequestHelpTo {
				return true
			}
		}
	}
	return false
}

// Resource is an item of some type as one subject finds it. An item that does not exist has only its type.
type Resource struct {
	Type        string
	Permissions Permissions
	// HasHelper says that the subject may ask some group for help on it.
	HasHelper bool
}

// Allows reports whether the subject may do an action. An action that the type does not have is denied.
func (t *ActionTable) Allows(s *Subject, name string, resource Resource) bool {
	condition, exists := t.Find(resource.Type, name)
	if condition.CanCreate {
		return t.mayCreate(s, resource.Type)
	}
	return exists && condition.isMetBy(resource.Permissions, resource.HasHelper && !s.IsAnonymous, s.At)
}

// Allowed lists, by name, the actions that the subject may do on an item that it sees.
func (t *ActionTable) Allowed(s *Subject, resource Resource) []string {
	names := []string{}
	for name := range t.actionsOf(resource.Type) {
		if resource.Permissions.IsVisible() && t.Allows(s, name, resource) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// mayCreate reports whether the subject may create an item of the type with no parent and no workspace.
func (t *ActionTable) mayCreate(s *Subject, itemType string) bool {
	return s.Type == TypeUser && s.HasPrivilege(PrivilegeCreateRootItem, t.privileges) &&
		(!slices.Contains(t.scopedTypes, itemType) || s.Covers(ActionCreate, TypeBelow(itemType, nil)))
}

// ConditionsByType says what one subject needs for one action, with AnyOtherType for the types that are not listed.
// Nil means never. No condition has CanCreate, which is already decided.
type ConditionsByType map[string]*Condition

// ConditionsFor returns what the subject needs for an action on each type of item.
func (t *ActionTable) ConditionsFor(s *Subject, name string) ConditionsByType {
	conditions := ConditionsByType{}
	for itemType, actions := range t.byType {
		condition, exists := actions[name]
		switch {
		case condition.CanCreate && t.mayCreate(s, itemType):
			conditions[itemType] = &Condition{}
		case exists && !condition.CanCreate:
			conditions[itemType] = &condition
		default:
			conditions[itemType] = nil
		}
	}
	return conditions
}

// Only narrows the conditions down to those for a list of one type.
func (c ConditionsByType) Only(itemType string) ConditionsByType {
	if condition, isListed := c[itemType]; isListed {
		return ConditionsByType{AnyOtherType: condition}
	}
	return ConditionsByType{AnyOtherType: c[AnyOtherType]}
}

// LowestLevels returns the levels that all the conditions ask for. It reports false if there is no condition to meet.
func (c ConditionsByType) LowestLevels() (lowest Rights, isPossible bool) {
	lowest = ownerRights
	for _, condition := range c {
		if condition != nil {
			levels := condition.Levels()
			lowest, isPossible = Rights{
				CanView: min(lowest.CanView, levels.CanView), CanGrantView: min(lowest.CanGrantView, levels.CanGrantView),
				CanWatch: min(lowest.CanWatch, levels.CanWatch), CanEdit: min(lowest.CanEdit, levels.CanEdit),
			}, true
		}
	}
	return lowest, isPossible
}
