import { type ReactNode, useState } from 'react';
import { allNamespaces, type Namespaces } from '../../server/jobs/api.ts';
import { useFetched } from './api.ts';
import { Button } from './button.tsx';
import { Dialog } from './dialog.tsx';
import { useVisitor } from './visitor.ts';

/** No namespace can have this name. */
const another = '…';

interface PickerProps {
  value: string;
  onChange: (namespace: string) => void;
  offerAll?: boolean;
}

/** One who may not list namespaces can still name one. */
export function NamespacePicker({ value, onChange, offerAll }: PickerProps): ReactNode {
  const usual = useVisitor().cluster?.namespace ?? 'default';
  const known = useFetched<Namespaces>('/api/namespaces').value;
  const [typed, setTyped] = useState<string>();
  const names = [...new Set([...(known?.names ?? []), usual, value])].filter((name) => name !== allNamespaces).sort();
  return (
    <>
      <label className="row">
        <span className="muted">Namespace</span>
        <select
          value={value}
          onChange={({ target }) => (target.value === another ? setTyped('') : onChange(target.value))}
        >
          {(value === allNamespaces || (offerAll && known?.mayListAll)) && (
            <option value={allNamespaces}>All namespaces</option>
          )}
          {names.map((name) => (
            <option key={name}>{name}</option>
          ))}
          {!known?.names.length && <option value={another}>Another…</option>}
        </select>
      </label>
      {typed !== undefined && (
        <Dialog title="Go to a namespace" onClose={() => setTyped(undefined)}>
          <form
            className="stack"
            onSubmit={(event) => {
              event.preventDefault();
              setTyped(undefined);
              onChange(typed);
            }}
          >
            <label className="field">
              Name
              <input
                required
                pattern="[a-z0-9]([a-z0-9\-]*[a-z0-9])?"
                title="Lower-case letters, digits and dashes"
                value={typed}
                onChange={({ target }) => setTyped(target.value.trim())}
              />
            </label>
            <div className="row dialog-actions">
              <Button onClick={() => setTyped(undefined)}>Cancel</Button>
              <Button type="submit" look="primary">
                Go
              </Button>
            </div>
          </form>
        </Dialog>
      )}
    </>
  );
}
