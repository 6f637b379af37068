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

// Sources report the values that are kept elsewhere. They are read at each scrape.
type Sources struct {
	Statements    func() int64
	InFlight      func() int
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
	add := promauto.With(registry)
	add.NewCounterFunc(prometheus.CounterOpts{
		Name: "canopy_db_statements_total", Help: "SQL statements sent to PostgreSQL.",
	}, func() float64 { return float64(sources.Statements()) })
	add.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "canopy_requests_in_flight", Help: "Queries and mutations that are running.",
	}, func() float64 { return float64(sources.InFlight()) })
	add.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "canopy_subscriptions", Help: "Subscriptions that are open.",
	}, func() float64 { return float64(sources.Subscriptions()) })

	return &Metrics{
		registry: registry,
		requests: add.NewCounterVec(prometheus.CounterOpts{
			Name: "canopy_requests_total",
			Help: "GraphQL requests that have ended, by the code of their first error, or OK.",
		}, []string{"type", "code"}),
		durations: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "canopy_request_duration_seconds", Help: "Time taken by queries and mutations.",
			Buckets: prometheus.ExponentialBuckets(0.00025, 2, 17),
		}, []string{"type"}),
		limits: add.NewCounterVec(prometheus.CounterOpts{
			Name: "canopy_limit_exceeded_total", Help: "GraphQL requests that went past a limit.",
		}, []string{"limit"}),
	}
}

// Handler serves the metrics in Prometheus's format.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Count records a request that has ended. The limit is the one that it went past, or "".
func (m *Metrics) Count(operationType, code, limit string) {
	m.requests.WithLabelValues(operationType, code).Inc()
	if limit != "" {
		m.limits.WithLabelValues(limit).Inc()
	}
}

// Time records how long a query or a mutation took.
func (m *Metrics) Time(operationType string, took time.Duration) {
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
