package store

import (
	"context"
	"encoding/json"
	"sync/atomic"

	"canopy/internal/perm"
)

// ActionRules has all that deciding a named action needs, besides a subject's permissions.
type ActionRules struct {
	Actions *perm.ActionTable
	// Privileges has the holders of only two privileges: CREATE_ROOT_ITEM, which decides who may create an item, and
	// INSPECT_ALL, which decides who may ask about any user through AuthZEN.
	Privileges perm.PrivilegeHolders
	// version is the value of settings.action_rules_version that goes with these rules.
	version string
	// asksForHelpers says that some named action requires canRequestHelpTo, that is, a helper group.
	asksForHelpers bool
}

// latestActionRules has the rules that this process read last. They seldom change, so a statement reads only their
// version, and the rules themselves if that differs. No answer is therefore stale.
var latestActionRules atomic.Pointer[ActionRules]

// hasOtherRules is the SQL condition that the database's rules are not those of @rules_version.
const hasOtherRules = `settings.action_rules_version::text <> @rules_version`

// knownActionRules returns the rules that this process read last, or zero rules of no version.
func knownActionRules() ActionRules {
	if latest := latestActionRules.Load(); latest != nil {
		return *latest
	}
	return ActionRules{}
}

// ScanBytes reads the JSON of the SQL function action_rules. NULL changes nothing.
func (r *ActionRules) ScanBytes(text []byte) error {
	if text == nil {
		return nil
	}
	// ScopedTypes has the item types whose new items get a scope. Creating such an item needs a scoped grant of CREATE.
	var stored struct {
		Version     string                `json:"version"`
		Actions     []perm.NamedAction    `json:"actions"`
		ScopedTypes []string              `json:"scopedTypes"`
		Privileges  perm.PrivilegeHolders `json:"privileges"`
	}
	if err := json.Unmarshal(text, &stored); err != nil {
		return err
	}
	*r = ActionRules{
		Actions:    perm.NewActionTable(stored.Actions, stored.ScopedTypes, stored.Privileges),
		Privileges: stored.Privileges,
		version:    stored.Version,
	}
	r.asksForHelpers = r.Actions.AsksForHelpers()
	latestActionRules.Store(new(*r))
	return nil
}

// ActionTable returns what each named action requires on each type of item.
func (q *Queries) ActionTable(ctx context.Context) (*perm.ActionTable, error) {
	rules := knownActionRules()
	_, err := q.scanOne(ctx, `SELECT CASE WHEN `+hasOtherRules+` THEN action_rules() END FROM settings WHERE is_only_row`,
		args{"rules_version": rules.version}, &rules)
	return rules.Actions, err
}
