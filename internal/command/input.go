package command

import "canopy/internal/store"

// noStoredTitle tells CheckTitle that there is no stored title or name. CheckTitle limits the length of a title, unless it is
// the same as the stored one.
const noStoredTitle = ""

// IDInput is the input of a mutation that takes only an id.
type IDInput struct{ ID string }

// chooseID returns the id for a new item or group: the wanted id, or a generated id if wanted is nil. Only admins, and
// senders who act for a user, may choose an id, because the error "already exists" would reveal hidden items and
// groups.
func (c *change) chooseID(wanted *string) (string, error) {
	if wanted == nil {
		return store.NewID(), nil
	}
	if err := c.RequireAdmin("choose an id"); err != nil && c.Sender == nil {
		return "", err
	}
	return *wanted, c.CheckName("id", *wanted)
}
