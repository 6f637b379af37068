package telemetry

import (
	"github.com/prometheus/client_golang/prometheus"

	"canopy/internal/store"
)

// DatabaseStats is read at each scrape, for the metrics of the connections, the writers' queue and the locks.
type DatabaseStats func() store.Stats

// Describe is part of prometheus.Collector. The set of metrics never changes.
func (read DatabaseStats) Describe(descriptions chan<- *prometheus.Desc) {
	prometheus.DescribeByCollect(read, descriptions)
}

// Collect is part of prometheus.Collector.
func (read DatabaseStats) Collect(metrics chan<- prometheus.Metric) {
	stats := read()
	// These metrics cover all the database servers, so they have no label.
	all := metricSender{metrics: metrics}
	all.counter("round_trips_total", "Times that a connection sent something and waited for the answer.",
		float64(stats.RoundTrips))
	all.gauge("writers", "Write transactions that are running.", float64(stats.Writers))
	all.waits("write_queue", "their turn among the writers", stats.WriteQueue)
	all.waits("lock", "the statements that take locks", stats.Locks)
	for _, pool := range stats.Pools {
		server := metricSender{metrics: metrics, labels: prometheus.Labels{"server": pool.Name}}
		server.gauge("connections_in_use", "Connections that a request or a job holds.", float64(pool.InUse))
		server.gauge("connections_idle", "Connections that are open and free.", float64(pool.Idle))
		server.gauge("connections_max", "The most connections that requests and jobs may hold.", float64(pool.Max))
		server.counter("connection_waits_total", "Waits for a free connection.",
			float64(pool.WaitCount))
		server.counter("connection_wait_seconds_total", "Time spent waiting for a free connection.",
			pool.WaitTime.Seconds())
	}
}

// metricSender sends metrics whose names start with canopy_db_, all with the same labels.
type metricSender struct {
	metrics chan<- prometheus.Metric
	labels  prometheus.Labels
}

func (s metricSender) send(kind prometheus.ValueType, name, help string, value float64) {
	s.metrics <- prometheus.MustNewConstMetric(prometheus.NewDesc("canopy_db_"+name, help, nil, s.labels), kind, value)
}

func (s metricSender) gauge(name, help string, value float64) {
	s.send(prometheus.GaugeValue, name, help, value)
}

func (s metricSender) counter(name, help string, value float64) {
	s.send(prometheus.CounterValue, name, help, value)
}

// waits sends three metrics about one kind of wait: how many transactions wait now, how many have waited, and for how
// long. waitedFor goes into their help texts, after "waiting for".
func (s metricSender) waits(name, waitedFor string, waits store.Waits) {
	s.gauge(name+"_waiting", "Transactions that are waiting for "+waitedFor+".", float64(waits.Current))
	s.counter(name+"_waits_total", "Times that transactions have waited for "+waitedFor+".", float64(waits.Count))
	s.counter(name+"_wait_seconds_total", "Time that transactions have waited for "+waitedFor+".", waits.Time.Seconds())
}
