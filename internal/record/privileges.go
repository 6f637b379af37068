package record

import (
	"errors"
	"slices"

	"canopy/internal/perm"
)

// Privilege lists all the groups that hold a privilege.
type Privilege struct {
	// Head is the part that every record has, such as its line in the input.
	Head
	Name   perm.Privilege `json:"name" record:"key"`
	Groups []*GroupRef    `json:"groups"`
}

// Check refuses a group that cannot hold the privilege.
func (r *Privilege) Check() error {
	for _, group := range r.Groups {
		if group == nil {
			return errors.New(`"groups" must hold only ids`)
		}
		if err := r.Name.CheckHolder(group.ID, group.Type); err != nil {
			return err
		}
	}
	return nil
}

// GroupKeys returns the database keys of the groups, sorted and each once.
func (r *Privilege) GroupKeys() []perm.GroupKey { return keysOfGroups(r.Groups) }

func keysOfGroups(groups []*GroupRef) []perm.GroupKey {
	keys := make([]perm.GroupKey, len(groups))
	for i, group := range groups {
		keys[i] = group.KeyOrZero()
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}
