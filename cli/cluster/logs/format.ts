import { readableLine } from '../../../crds/pod/readable-line.ts';
import { phaseLabel } from '../../../operator/batch-job/phases/record.ts';
import type { Paint, Style } from '../paint.ts';
import { type Fields, fieldsOf, isJsonObject, safeJson } from '../rows/fields.ts';
import type { LogEntry } from './container-log.ts';
import { runOf } from './selection.ts';

const podStyles: readonly Style[] = ['cyan', 'magenta', 'blue', 'green'];
const mongoLevels: Readonly<Record<string, string>> = { F: 'fatal', E: 'error', W: 'warn', I: 'info' };

/** The line's own fields, or its text as `msg`, and where and when it was written. */
export function entryAsJson(entry: LogEntry): string {
  const { time, pod, container } = entry;
  const origin = { time, pod: pod.metadata.name, container, run: runOf(pod) };
  const fields = fieldsIn(entry);
  return safeJson({ ...origin, ...fields, ...origin, phase: pod.metadata.labels?.[phaseLabel] ?? fields.phase });
}

/** Each pod has a colour, and goes by what its name adds to its owner's. */
export function entryFormat(owner: string, paint: Paint): (entry: LogEntry) => string {
  const styles = new Map<string, Style | undefined>();
  return (entry) => {
    const { metadata, spec } = entry.pod;
    if (!styles.has(metadata.name)) styles.set(metadata.name, podStyles[styles.size % podStyles.length]);
    const stem = [owner, metadata.labels?.['pod-template-hash']].flatMap((part) => (part ? `${part}-` : [])).join('');
    const pod = metadata.name.startsWith(stem) ? metadata.name.slice(stem.length) : metadata.name;
    const source = entry.container === spec?.containers[0]?.name ? pod : `${pod}/${entry.container}`;
    const { level, msg, job: _job, ...fields } = fieldsIn(entry);
    const line = {
      ...fields,
      time: entry.time,
      level: String(level ?? ''),
      msg: typeof msg === 'string' ? msg : safeJson(msg ?? '').replace(/^""$/, ''),
    };
    return `${paint(source, styles.get(metadata.name))} ${readableLine(line, paint.hasColours)}`;
  };
}

function fieldsIn({ text, isNote }: LogEntry): Fields {
  if (isNote) return { level: 'error', msg: text };
  if (!isJsonObject(text)) return { msg: text };
  const fields = fieldsOf(text);
  if (typeof fields.s !== 'string' || !Object(fields.t).$date) return fields;
  return { level: mongoLevels[fields.s] ?? 'debug', msg: fields.msg, component: fields.c, ...Object(fields.attr) };
}
