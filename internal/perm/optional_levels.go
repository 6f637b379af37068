package perm

// OptionalLevels has the levels that an input or a filter names. A level that it leaves out is nil.
type OptionalLevels struct {
	CanView      *ViewLevel
	CanGrantView *GrantViewLevel
	CanWatch     *WatchLevel
	CanEdit      *EditLevel
}

// ApplyTo returns a copy of the rights in which each level that is set in l replaces the old level. A nil l changes nothing.
func (l *OptionalLevels) ApplyTo(rights Rights) Rights {
	if l == nil {
		return rights
	}
	if l.CanView != nil {
		rights.CanView = *l.CanView
	}
	if l.CanGrantView != nil {
		rights.CanGrantView = *l.CanGrantView
	}
	if l.CanWatch != nil {
		rights.CanWatch = *l.CanWatch
	}
	if l.CanEdit != nil {
		rights.CanEdit = *l.CanEdit
	}
	return rights
}
