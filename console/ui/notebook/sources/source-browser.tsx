import { type ReactNode, useCallback, useState } from 'react';
import type { SourceEntry, SourceGroup } from '../../../server/notebook/api.ts';
import { Button } from '../../kit/button.tsx';
import { count } from '../../kit/format.ts';
import { Icon } from '../../kit/icon.tsx';
import { quotedName } from '../editor/words.ts';
import { messageOf } from '../requests.ts';
import { oneLine } from '../results/values.ts';
import { type Asked, useAsked } from '../use-asked.ts';
import type { Catalog } from './catalog.ts';

interface BrowserProps {
  catalog: Catalog;
  onPreview: (source: SourceEntry) => void;
  /** Puts a name where the cursor was last. */
  onInsert: (text: string) => void;
}

const icons = { file: 'file', kafka: 'stream', mongodb: 'store', cassandra: 'store' } as const;
const mostListed = 100;

function Pending({ value, error }: Asked<unknown>): ReactNode {
  return value === undefined && <p className="source-remark">{error ? messageOf(error) : 'Loading…'}</p>;
}

/** What it holds is not asked for before it is opened. */
function Fold({ summary, open, children }: { summary: ReactNode; open?: boolean; children: ReactNode }): ReactNode {
  const [isOpen, setIsOpen] = useState(open);
  return (
    <details open={open} onToggle={(event) => setIsOpen(event.currentTarget.open)}>
      <summary>{summary}</summary>
      {isOpen && children}
    </details>
  );
}

function Columns({ source, catalog, onInsert }: BrowserProps & { source: SourceEntry }): ReactNode {
  const columns = useAsked(useCallback(() => catalog.columns(source.name), [catalog, source.name]));
  const entries = [
    { name: source.name, type: source.kind, text: source.name },
    ...(columns.value ?? []).map((column) => ({ ...column, text: quotedName(column.name) })),
  ];
  return (
    <div className="source-columns">
      {entries.map(({ name, type, text }, place) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: a column may have its source's name
        <button key={place} type="button" title={`Insert ${text}`} onClick={() => onInsert(text)}>
          <bdi>{oneLine(name, 100)}</bdi> <small>{oneLine(type, 14).toLowerCase()}</small>
        </button>
      ))}
      <Pending {...columns} />
    </div>
  );
}

type GroupProps = BrowserProps & { group: SourceGroup; filter: string };

function Sources({ group, filter, ...browser }: GroupProps): ReactNode {
  const { sources = [], notice } = group;
  const found = sources.filter(({ name, place }) => `${name} ${place}`.toLowerCase().includes(filter.toLowerCase()));
  const none = sources.length > 0 ? 'No name matches.' : 'Nothing to query here.';
  return (
    <>
      {found.slice(0, mostListed).map((source) => (
        <div key={source.name} className="source">
          <Fold
            summary={
              <span title={source.place}>
                <Icon name={icons[source.kind]} size={14} /> <bdi>{oneLine(source.label, 100)}</bdi>
              </span>
            }
          >
            <Columns source={source} {...browser} />
          </Fold>
          <Button look="quiet" icon="play" label={`Query ${source.label}`} onClick={() => browser.onPreview(source)} />
        </div>
      ))}
      {found.length > mostListed && (
        <p className="source-remark">Type a name to find the other {count(found.length - mostListed)}.</p>
      )}
      {(notice || found.length === 0) && <p className="source-remark">{notice ?? none}</p>}
    </>
  );
}

function StoreTables(props: GroupProps): ReactNode {
  const { catalog, group } = props;
  const tables = useAsked(useCallback(() => catalog.tables(group.id), [catalog, group.id]));
  return tables.value ? <Sources {...props} group={tables.value} /> : <Pending {...tables} />;
}

export function SourceBrowser(props: BrowserProps): ReactNode {
  const { catalog } = props;
  const [filter, setFilter] = useState('');
  const list = useAsked(useCallback(() => catalog.list(), [catalog]));
  function reload(): void {
    catalog.forget();
    list.retry();
  }
  return (
    <div className="source-browser small">
      <div className="source-search">
        <input
          type="search"
          aria-label="Find a source"
          placeholder="Find"
          onChange={(e) => setFilter(e.target.value)}
        />
        <Button look="quiet" icon="refresh" label="List the sources again" onClick={reload} />
      </div>
      <Pending {...list} />
      {list.value?.groups.map((group) => (
        <div key={group.id} className="source-group">
          <Fold open={group.sources !== undefined} summary={<bdi title={group.title}>{group.title}</bdi>}>
            {group.sources ? (
              <Sources group={group} filter={filter} {...props} />
            ) : (
              <StoreTables group={group} filter={filter} {...props} />
            )}
          </Fold>
        </div>
      ))}
      {list.value?.groups.length === 0 && (
        <p className="source-remark">
          There are no sources here. The stores of a namespace, and what its jobs read and write, become sources.
        </p>
      )}
    </div>
  );
}
