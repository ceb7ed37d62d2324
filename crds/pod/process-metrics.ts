import { collectDefaultMetrics, type Registry } from 'prom-client';

/** Gauges that are named as counters, which promtool refuses, and the figures of a timer that is all but turned off. */
const unwanted = /^nodejs_(active_\w+_total|eventloop_lag_\w+_seconds)$/;

/** Node's own figures: CPU, memory, collections and the event loop's lag. */
export function addProcessMetrics(registry: Registry): void {
  // By default that timer would wake an idle process a hundred times a second.
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 3_600_000 });
  for (const { name } of registry.getMetricsAsArray()) if (unwanted.test(name)) registry.removeSingleMetric(name);
}
