package store

import (
	"encoding/json"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// timedGrants scans the JSON of the grants whose effect on an item depends on the clock: those with a schedule, an
// entry window or an end. The rights that are read with an item hold at one instant, and these grants say what happens
// later. A rightsBits is an integer whose bits hold either a grant's rights or what passes from one item to another.
type timedGrants struct {
	// text is the last JSON that was scanned, and held is what its grants give. Neighbouring items mostly have the same
	// JSON, which is then not decoded again.
	text string
	held perm.Held
}

// timedGrantsAbove has the grants of one item at or above the item that is being read, and what passes down from there.
type timedGrantsAbove struct {
	Passes rightsBits   `json:"passes"`
	Grants []timedGrant `json:"grants"`
}

// timedGrant is one grant, as the SQL function grant_times writes it.
type timedGrant struct {
	Rights rightsBits `json:"rights"`
	// From and Until bound the entry window.
	From      instant.Time  `json:"from"`
	Until     instant.Time  `json:"until"`
	Schedule  perm.Schedule `json:"schedule"`
	ExpiresAt instant.Time  `json:"expiresAt"`
	// Before is zero if the grant is listed under its own item. A grant is also listed under each landmark below its
	// item, and Before is then what passes from the grant's item to that landmark.
	Before rightsBits `json:"before"`
}

func (t *timedGrants) ScanBytes(text []byte) error {
	if string(text) == t.text {
		return nil
	}
	t.text, t.held = string(text), perm.Held{}
	if text == nil {
		return nil
	}
	var list []timedGrantsAbove
	if err := json.Unmarshal(text, &list); err != nil {
		return err
	}
	for _, above := range list {
		for _, grant := range above.Grants {
			passage := above.Passes.passage()
			if grant.Before != 0 {
				passage = grant.Before.passage().Then(passage)
			}
			t.held.Add(grant.terms(), passage)
		}
	}
	return nil
}

// terms returns what the grant gives. The AND with sameItemBits leaves the rights that it gives on its own item.
func (g timedGrant) terms() perm.Terms {
	return perm.Terms{
		Rights:    (g.Rights & sameItemBits).rights(),
		Window:    perm.Window{CanEnterFrom: g.From, CanEnterUntil: g.Until},
		Schedule:  g.Schedule,
		ExpiresAt: g.ExpiresAt,
	}
}

// addTo adds what the last scanned grants give to held. FirstEnd is the earliest instant at which one of them ends.
func (t *timedGrants) addTo(held *perm.Held) {
	if t.text != "" {
		held.Generated, held.FirstEnd = held.Max(t.held.Generated), t.held.FirstEnd
		held.Local = append(held.Local, t.held.Local...)
	}
}
