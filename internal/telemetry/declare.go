package telemetry

// DeclareRequests publishes the count of requests with this type and code, at zero until there is one.
func (m *Metrics) DeclareRequests(operationType, code string) {
	m.requests.WithLabelValues(operationType, code)
}

// DeclareDurations publishes the histogram of this type of operation, empty until one has run.
func (m *Metrics) DeclareDurations(operationType string) { m.durations.WithLabelValues(operationType) }

// DeclareLimit publishes the count of requests that went past this limit, at zero until one has.
func (m *Metrics) DeclareLimit(limit string) { m.limits.WithLabelValues(limit) }
