package store

import (
	"encoding/json"

	"canopy/internal/instant"
	"canopy/internal/perm"
)

// timedGrants scans the grants whose effect on an item depends on the clock. The bits of an item's rights say what
// holds at one instant, and these say what happens later.
type timedGrants struct {
	// text is what held was worked out from. Neighbouring items mostly have the same.
	text string
	held perm.Held
}

// timedGrantsAbove has the grants that are listed under one item, and what passes from that item.
type timedGrantsAbove struct {
	Passes rightsBits   `json:"passes"`
	Grants []timedGrant `json:"grants"`
}

// timedGrant is what the function grant_times writes.
type timedGrant struct {
	Rights    rightsBits    `json:"rights"`
	From      instant.Time  `json:"from"`
	Until     instant.Time  `json:"until"`
	Schedule  perm.Schedule `json:"schedule"`
	ExpiresAt instant.Time  `json:"expiresAt"`
	// Before is zero unless the grant is listed under a landmark, and then it is what passes to that landmark.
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

func (g timedGrant) terms() perm.Terms {
	return perm.Terms{
		Rights:    (g.Rights & sameItemBits).rights(),
		Window:    perm.Window{CanEnterFrom: g.From, CanEnterUntil: g.Until},
		Schedule:  g.Schedule,
		ExpiresAt: g.ExpiresAt,
	}
}

func (t *timedGrants) addTo(held *perm.Held) {
	if t.text != "" {
		held.Generated, held.FirstEnd = held.Max(t.held.Generated), t.held.FirstEnd
		held.Local = append(held.Local, t.held.Local...)
	}
}
