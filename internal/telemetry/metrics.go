// Package telemetry publishes Prometheus metrics and exports OpenTelemetry traces.
package telemetry

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Sources are functions that return the values which other packages keep. They are called at each scrape.
type Sources struct {
	// Statements returns the number of SQL statements sent so far.
	Statements func() int64
	// InFlight returns the number of requests that are running.
	InFlight func() int
	// Subscriptions returns the number of open subscriptions.
	Subscriptions func() int
	// Database may be nil.
	Database DatabaseStats
}

// Metrics holds one server's metrics. No label holds text that a client chose.
type Metrics struct {
	registry  *prometheus.Registry
	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
	limits    *prometheus.CounterVec
}

// NewMetrics registers Canopy's metrics, and the metrics of the Go runtime and the process.
func NewMetrics(sources Sources) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	if sources.Database != nil {
		registry.MustRegister(sources.Database)
	}
	factory := promauto.With(registry)
	factory.NewCounterFunc(prometheus.CounterOpts{
		Name: "canopy_db_statements_total", Help: "SQL statements sent to PostgreSQL.",
	}, func() float64 { return float64(sources.Statements()) })
	factory.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "canopy_requests_in_flight", Help: "Queries and mutations that are running.",
	}, func() float64 { return float64(sources.InFlight()) })
	factory.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "canopy_subscriptions", Help: "Subscriptions that are open.",
	}, func() float64 { return float64(sources.Subscriptions()) })

	return &Metrics{
		registry: registry,
		requests: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "canopy_requests_total",
			Help: "GraphQL requests that have ended, by the code of their first error, or OK.",
		}, []string{"type", "code"}),
		durations: factory.NewHistogramVec(prometheus.HistogramOpts{
			Name: "canopy_request_duration_seconds", Help: "Time taken by queries and mutations.",
			Buckets: prometheus.ExponentialBuckets(0.00025, 2, 17),
		}, []string{"type"}),
		limits: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "canopy_limit_exceeded_total", Help: "GraphQL requests that went past a limit.",
		}, []string{"limit"}),
	}
}

// Handler serves the metrics in Prometheus's format.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// CountRequest counts a request that has ended. code is its first error's code, or "OK". limit names the limit that the
// request exceeded, or is "".
func (m *Metrics) CountRequest(operationType, code, limit string) {
	m.requests.WithLabelValues(operationType, code).Inc()
	if limit != "" {
		m.limits.WithLabelValues(limit).Inc()
	}
}

// RecordDuration records how long a query or a mutation took.
func (m *Metrics) RecordDuration(operationType string, took time.Duration) {
	m.durations.WithLabelValues(operationType).Observe(took.Seconds())
}

// DeclareRequests publishes the count of requests with this type and code, at zero until there is one.
func (m *Metrics) DeclareRequests(operationType, code string) {
	m.requests.WithLabelValues(operationType, code)
}

// DeclareDurations publishes the histogram of this type of operation, empty until one has run.
func (m *Metrics) DeclareDurations(operationType string) { m.durations.WithLabelValues(operationType) }

// DeclareLimit publishes the count of requests that went past this limit, at zero until one has.
func (m *Metrics) DeclareLimit(limit string) { m.limits.WithLabelValues(limit) }
