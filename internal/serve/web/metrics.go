package web

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/dits-federation/dits/actors"
	"github.com/dits-federation/dits/internal/serve/web/wire"
	"github.com/dits-federation/dits/membership"
)

// metrics has a registry of its own, so that many servers can share a process.
// No label holds text from a request, which would let callers grow it without bound.
type metrics struct {
	handler                   http.Handler
	searches, bytes, problems *prometheus.CounterVec
	seconds                   *prometheus.HistogramVec
}

func newMetrics(node *actors.Node, ready func() error, version string) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return add.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	m := &metrics{
		handler:  promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
		searches: counter("dits_searches_total", "Searches asked for over HTTP.", "task", "outcome"),
		bytes:    counter("dits_search_bytes_total", "Bytes of the messages between this data center and sources.", "task", "direction"),
		problems: counter("dits_http_errors_total", "Errors that the HTTP server has sent.", "code"),
		seconds: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "dits_search_duration_seconds", Help: "How long answered searches took, without reading the query.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10, 30, 60},
		}, []string{"task"}),
	}
	if node.IsCenter() {
		// A series that starts at zero shows its first rise as a rate.
		for _, task := range []string{"overlap", "coverage"} {
			for _, outcome := range []string{"complete", "partial", "invalid", "busy", "cancelled", "error"} {
				m.searches.WithLabelValues(task, outcome)
			}
		}
	}
	add.NewGauge(prometheus.GaugeOpts{Name: "dits_build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version}}).Set(1)
	watchNode(add, node, ready)
	return m
}

func watchNode(add promauto.Factory, node *actors.Node, ready func() error) {
	gauge := func(name, help string, labels prometheus.Labels, read func() int) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels}, func() float64 { return float64(read()) })
	}
	counter := func(name, help string, read func() int64) {
		add.NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help}, func() float64 { return float64(read()) })
	}
	gauge("dits_searches_in_flight", "Searches that this data center is working on.", nil, func() int { return node.Load().Searches })
	gauge("dits_source_datasets", "Datasets of this node's source.", nil, func() int { return node.Load().Datasets })
	gauge("dits_source_skipped_files", "Files that this node's source cannot read.", nil, func() int { return node.Load().Skipped })
	gauge("dits_source_requests_in_flight", "Requests that this node's source is working on.", nil, func() int { return node.Load().Requests })
	gauge("dits_source_sessions", "Coverage searches that this node's source holds state for.", nil, func() int { return node.Load().Sessions })
	counter("dits_source_requests_total", "Requests that this node's source has worked on.", func() int64 { return node.Load().Served })
	counter("dits_busy_total", "Searches and requests that this node has turned away.", func() int64 { return node.Load().Busy })
	gauge("dits_ready", "1 if the node can do the work of its roles.", nil, func() int {
		if ready() != nil {
			return 0
		}
		return 1
	})
	for _, status := range []membership.Status{membership.Alive, membership.Failed} {
		gauge("dits_members", "Members of the federation, as this node sees it.", prometheus.Labels{"status": string(status)}, func() (count int) {
			for _, member := range node.Members() {
				if member.Status == status {
					count++
				}
			}
			return count
		})
	}
}

func (m *metrics) answered(task string, report *actors.Report, took time.Duration) {
	outcome := "complete"
	if report.Partial {
		outcome = "partial"
	}
	m.searches.WithLabelValues(task, outcome).Inc()
	m.seconds.WithLabelValues(task).Observe(took.Seconds())
	m.bytes.WithLabelValues(task, "sent").Add(float64(report.Stats.BytesSent))
	m.bytes.WithLabelValues(task, "received").Add(float64(report.Stats.BytesReceived))
}

func (m *metrics) failed(ctx context.Context, task string, err error) {
	outcome := "error"
	switch problem := problemOf(err, wire.Internal); {
	case ctx.Err() != nil:
		outcome = "cancelled"
	case problem.Code == wire.Busy:
		outcome = "busy"
	case problem.Status < http.StatusInternalServerError:
		outcome = "invalid"
	}
	m.searches.WithLabelValues(task, outcome).Inc()
}

func (c *call) scrape() error {
	c.metrics.handler.ServeHTTP(c.w, c.r)
	return nil
}
