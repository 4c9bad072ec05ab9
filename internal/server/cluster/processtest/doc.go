// Package processtest tests the cluster as it is deployed: nats-server, splined, its workers and
// splinectl are real processes on loopback, and are killed as real ones are.
package processtest
