import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { testFolder } from '../runner/testing/run.ts';
import { checkout } from './rig/checkout.ts';
import { promtool } from './rig/prometheus.ts';
import { describePrometheus } from './rig/testing/prometheus.ts';

const rulesFile = join(checkout, 'charts/weir/files/alerts.yaml');
const rules = parse(readFileSync(rulesFile, 'utf8')).groups.flatMap((group) => group.rules);

/** Series by their names, with a value for each minute of an hour. A number stays as it is. */
type Hour = Record<string, string | number>;

const of =
  (kind: string) =>
  (metric: string, more = '') =>
    `${metric}{kind="${kind}",namespace="a",name="b",${more}}`;
const [stream, batch, store] = [of('StreamJob'), of('BatchJob'), of('ShardedStore')];
const is = (owner: typeof stream, condition: string, more = '') =>
  owner('weir_condition', `condition="${condition}",${more}`);
const reconciles = (result: string) =>
  `weir_operator_reconcile_duration_seconds_count{kind="BatchJob",result="${result}"}`;
const briefly = (usual: number, odd: number) => `${usual}x57 ${odd}x2`;
const lag = stream('weir_job_lag_records');
const workers = stream('weir_job_workers');
const behind = { [is(stream, 'CaughtUp')]: 0, [workers]: 2 };
const reading = { [stream('weir_rows_read_total')]: '0+1000x60' };

const cases: Record<string, { fires: Hour[]; quiet: Hour[] }> = {
  WeirOperatorDown: {
    fires: [{ weir_operator_leader: 0 }, { weir_operator_leader: '1x30' }],
    quiet: [{ weir_operator_leader: briefly(1, 0) }, { weir_operator_leader: 0, 'weir_operator_leader{pod="b"}': 1 }],
  },
  WeirNamespaceUnreadable: {
    fires: [{ 'weir_operator_namespace_readable{watched="a"}': 0 }],
    quiet: [{ 'weir_operator_namespace_readable{watched="a"}': briefly(1, 0) }],
  },
  WeirReconcilesFailing: {
    fires: [{ [reconciles('error')]: '0+5x60', [reconciles('done')]: '0+10x60' }],
    quiet: [{ [reconciles('error')]: '0+1x60', [reconciles('conflict')]: '0+20x60', [reconciles('done')]: '0+10x60' }],
  },
  WeirStalled: {
    fires: [
      { [is(stream, 'Stalled')]: 1, [is(stream, 'Ready')]: 0 },
      { [is(batch, 'Stalled')]: 1, [batch('weir_job_last_run_failed')]: 0 },
      // The leader changes in the last minutes.
      { [is(store, 'Stalled', 'pod="x"')]: '1x57 stale', [is(store, 'Stalled', 'pod="y"')]: '_x58 1x2' },
    ],
    quiet: [{ [is(stream, 'Stalled')]: '_x58 1x2' }],
  },
  WeirJobNotReady: {
    fires: [
      { [is(stream, 'Ready')]: 0 },
      { [is(batch, 'Ready')]: 0, [batch('weir_job_next_run_timestamp_seconds')]: 9000 },
    ],
    quiet: [{ [is(stream, 'Ready')]: briefly(1, 0) }, { [is(batch, 'Ready')]: 0 }],
  },
  WeirStreamFallingBehind: {
    fires: [
      { ...behind, [lag]: '0+100x60' },
      { ...behind, [lag]: 500 },
    ],
    quiet: [
      { ...behind, [lag]: '9000-100x60' },
      { ...behind, [is(stream, 'CaughtUp')]: 1, [lag]: '0+1x60' },
    ],
  },
  WeirStreamNotWaking: {
    fires: [{ ...behind, [lag]: 3, [workers]: 0, [stream('weir_job_suspended')]: 0 }],
    quiet: [
      { [lag]: 0, [workers]: 0 },
      { [lag]: briefly(0, 3), [workers]: 0 },
      { [lag]: 3, [workers]: 0, [stream('weir_job_suspended')]: 1 },
    ],
  },
  WeirRowsRejected: {
    fires: [{ ...reading, [stream('weir_rows_rejected_total')]: '0+20x60' }],
    quiet: [
      { ...reading, [stream('weir_rows_rejected_total')]: '0+5x60' },
      { [stream('weir_rows_read_total')]: 10, [stream('weir_rows_rejected_total')]: 10 },
    ],
  },
  WeirRowsLate: {
    fires: [{ ...reading, [stream('weir_rows_late_total')]: '0+20x60' }],
    quiet: [{ ...reading, [stream('weir_rows_late_total')]: '0+5x60' }],
  },
  WeirRunFailed: {
    fires: [{ [batch('weir_job_last_run_failed')]: 1, [is(batch, 'Stalled')]: 1 }],
    quiet: [{ [batch('weir_job_last_run_failed')]: briefly(1, 0) }],
  },
  WeirStoreDown: { fires: [{ [is(store, 'Ready')]: 0 }], quiet: [{ [is(store, 'Ready')]: briefly(1, 0) }] },
  WeirStoreDegraded: {
    fires: [{ [store('weir_store_shards', 'health="degraded"')]: 1 }],
    quiet: [
      {
        [store('weir_store_shards', 'health="healthy"')]: 2,
        [store('weir_store_shards', 'health="down"')]: briefly(0, 1),
      },
    ],
  },
};

function ruleTest(name: string, hour: Hour, firing: string[]): object {
  return {
    name,
    interval: '1m',
    input_series: Object.entries({ weir_operator_leader: 1, ...hour }).map(([series, values]) => ({
      series,
      values: typeof values === 'number' ? `${values}x60` : values,
    })),
    promql_expr_test: [
      {
        expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: '60m',
        exp_samples: firing.map((alert) => ({ labels: `{alertname="${alert}"}`, value: 1 })),
      },
    ],
  };
}

describePrometheus('the alerts', () => {
  it('are accepted by promtool, and each has a severity, a summary and advice', async () => {
    expect(await promtool(['check', 'rules', '--lint-fatal', rulesFile])).toContain(`${rules.length} rules found`);
    for (const { labels, annotations } of rules) {
      expect(['warning', 'critical']).toContain(labels.severity);
      expect(Object.keys(annotations)).toEqual(['summary', 'description']);
    }
  });

  it('each fire alone for their fault, and stay quiet for its look-alikes', async () => {
    expect(Object.keys(cases)).toEqual(rules.map(({ alert }) => alert));
    const tests = Object.entries(cases).flatMap(([alert, { fires, quiet }]) => [
      ...fires.map((hour, index) => ruleTest(`${alert} fires ${index}`, hour, [alert])),
      ...quiet.map((hour, index) => ruleTest(`${alert} is quiet ${index}`, hour, [])),
    ]);
    const file = join(testFolder(), 'tests.json');
    writeFileSync(file, JSON.stringify({ rule_files: [rulesFile], evaluation_interval: '1m', tests }));
    expect(await promtool(['test', 'rules', file])).toContain('SUCCESS');
  });

  it('are each listed in the docs', () => {
    const listed = readFileSync(join(checkout, 'docs/operating/monitoring.md'), 'utf8').match(/(?<=^\| `)Weir\w+/gm);
    expect(listed).toEqual(rules.map(({ alert }) => alert));
  });
});
