package perm

// OptionalLevels has the levels that an input or a filter gives. A nil level is left out.
type OptionalLevels struct {
	CanView      *ViewLevel
	CanGrantView *GrantViewLevel
	CanWatch     *WatchLevel
	CanEdit      *EditLevel
}

// Over returns a copy of the rights, in which each level that l gives has replaced the old one. l may be nil.
func (l *OptionalLevels) Over(rights Rights) Rights {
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
