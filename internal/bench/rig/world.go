package rig

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"os"
)

// World writes the records of a world file.
type World struct {
	encoder *json.Encoder
	err     error
}

// WriteWorld writes the records that fill adds to a new world file, and returns its path. Remove the file after use.
func (r *Rig) WriteWorld(fill func(*World)) (string, error) {
	file, err := os.CreateTemp(r.Dir, "world-*.jsonl")
	if err != nil {
		return "", err
	}
	buffer := bufio.NewWriter(file)
	world := &World{encoder: json.NewEncoder(buffer)}
	fill(world)
	return file.Name(), errors.Join(world.err, buffer.Flush(), file.Close())
}

// Import adds a world to a database.
func (r *Rig) Import(ctx context.Context, databaseURL string, fill func(*World)) error {
	path, err := r.WriteWorld(fill)
	defer os.Remove(path)
	if err == nil {
		_, err = r.Run(ctx, databaseURL, "import", path)
	}
	return err
}

func (w *World) write(record, more V) {
	maps.Copy(record, more)
	if w.err == nil {
		w.err = w.encoder.Encode(record)
	}
}

// Item adds an item.
func (w *World) Item(id, itemType, title string) {
	w.write(V{"kind": "item", "id": id, "type": itemType, "title": title}, nil)
}

// Relation puts a child under a parent.
func (w *World) Relation(parent, child string, propagation V) {
	w.write(V{"kind": "relation", "parent": parent, "child": child}, propagation)
}

// Group adds a group, as a member of its parents.
func (w *World) Group(id, groupType string, parents ...string) {
	w.write(V{"kind": "group", "id": id, "type": groupType, "name": id}, nil)
	for _, parent := range parents {
		w.write(V{"kind": "membership", "group": parent, "member": id}, nil)
	}
}

// Manager lets a user manage a group's members and their access.
func (w *World) Manager(group, user string) {
	w.write(V{"kind": "manager", "group": group, "manager": user},
		V{"canManage": "MEMBERSHIPS", "canGrantGroupAccess": true, "canWatchMembers": true})
}

// Grant adds a grant whose source is the group itself.
func (w *World) Grant(group, item string, terms V) {
	w.write(V{"kind": "grant", "group": group, "item": item, "sourceGroup": group, "origin": "GROUP_MEMBERSHIP"}, terms)
}

// ScopedGrant gives a group one action on one item.
func (w *World) ScopedGrant(group, action, item string) {
	w.write(V{"kind": "scopedGrant", "group": group, "action": action, "item": item}, nil)
}

// Propagation returns the attributes of a relation. passesOthers says whether canGrantView, canWatch and canEdit pass down.
func Propagation(content, upper string, passesOthers bool) V {
	return V{
		"contentViewPropagation": content, "upperViewLevelsPropagation": upper,
		"grantViewPropagation": passesOthers, "watchPropagation": passesOthers, "editPropagation": passesOthers,
	}
}
