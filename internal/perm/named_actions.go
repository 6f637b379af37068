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

// builtInActions are the default named actions. A type of item has them if no action is defined for that type, and none is
// defined for all types.
var builtInActions = map[string]Condition{
	"view":   {CanView: ViewContent},
	"read":   {CanView: ViewContent},
	"edit":   {CanEdit: EditAll},
	"write":  {CanEdit: EditAll},
	"delete": {CanDelete: true},
	"create": {CanCreate: true},
}

// AnyOtherType is the map key for all the types of item that have no entry of their own. No item has this type.
const AnyOtherType = ""

// ActionTable says what each named action requires on each type of item. It never changes, so goroutines may share it.
type ActionTable struct {
	// byType has the conditions by type of item, and then by the action's name. A type has an entry if an action is
	// defined for it or if it is in scopedTypes. AnyOtherType always has an entry.
	byType map[string]map[string]Condition
	// scopedTypes lists the types whose items get a scope. Creating such an item needs a scoped grant of CREATE.
	scopedTypes []string
	privileges  PrivilegeHolders
}

// NewActionTable returns the table of the defined actions. The scoped types and the holders of privileges decide who may
// create an item.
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
	return &ActionTable{byType: byType, scopedTypes: scopedTypes, privileges: privileges}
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

// AsksForHelpers reports whether any action requires CanRequestHelpTo. Helper groups are not part of Permissions, so they
// must then be loaded separately.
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

// Resource is the item that a named action is asked about, with one subject's permissions on it. For an item that does
// not exist, only Type is set.
type Resource struct {
	Type        string
	Permissions Permissions
	// HasHelper says that the subject has a helper group for the item.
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

// Allowed returns the sorted names of the actions that the subject may do on an item. The list is empty for a hidden
// item.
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
		(!slices.Contains(t.scopedTypes, itemType) || s.HasActionOn(ActionCreate, AnyItemOfType(itemType, nil)))
}

// ConditionsByType has, by type of item, the condition that one subject must meet for one action. The entry AnyOtherType
// is for the types that are not listed. A nil condition means that the action is never allowed. No condition has
// CanCreate, because that does not depend on the item. ConditionsFor turns it into an empty condition, which every item
// meets, or into nil.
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

// ForType returns the conditions for a list whose items all have one type. The result has that type's condition under
// AnyOtherType.
func (c ConditionsByType) ForType(itemType string) ConditionsByType {
	if condition, isListed := c[itemType]; isListed {
		return ConditionsByType{AnyOtherType: condition}
	}
	return ConditionsByType{AnyOtherType: c[AnyOtherType]}
}

// LowestLevels returns, for each of the four levels, the lowest value that any of the conditions asks for. No item with
// less can meet a condition. isPossible is false if every condition is nil.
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
