package command

import "canopy/internal/store"

// IDInput names one thing.
type IDInput struct{ ID string }

// chooseID returns the id of something new. Only admins, and senders who act for a user, choose one, because
// "already taken" would reveal hidden things.
func (c *change) chooseID(wanted *string) (string, error) {
	if wanted == nil {
		return store.NewID(), nil
	}
	if err := c.RequireAdmin("choose an id"); err != nil && c.Sender == nil {
		return "", err
	}
	return *wanted, c.CheckName("id", *wanted)
}
