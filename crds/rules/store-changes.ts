/** A rule about a change, on the whole resource. The operator has the same ones, for a store that is applied anew. */
export interface ChangeRule {
  /** The field that the API server's refusal points to. */
  readonly at: string;
  readonly message: string;
  readonly cel: string;
}

/** While a store is stalled for one of these, its spec is not what it runs on, and the way back has to be open. */
export const unappliedReasons = { refused: 'ChangeRefused', cannotGrow: 'VolumesCannotGrow' } as const;

const celUnapplied = `has(oldSelf.status) && has(oldSelf.status.conditions) && oldSelf.status.conditions.exists(c, c.type == 'Stalled' && c.reason in ['${Object.values(unappliedReasons).join("', '")}'])`;
const restoreAdvice = 'make a new store, and restore a backup into it';

const rule = (at: string, message: string, cel: string): ChangeRule => ({
  at,
  message,
  cel: `(${cel}) || (${celUnapplied})`,
});
const celClass = (store: string): string =>
  `(has(${store}.spec.storage.className) ? ${store}.spec.storage.className : '')`;

export const storeChangeRules: ChangeRule[] = [
  rule(
    'spec.engine',
    'the engine cannot change: make a new store, and copy the data with a job',
    'self.spec.engine == oldSelf.spec.engine',
  ),
  rule(
    'spec.storage.size',
    `a volume cannot shrink: keep its size, or ${restoreAdvice}`,
    '!isQuantity(self.spec.storage.size) || !quantity(self.spec.storage.size).isLessThan(quantity(oldSelf.spec.storage.size))',
  ),
  rule(
    'spec.storage.className',
    `the storage class cannot change: ${restoreAdvice}`,
    `${celClass('self')} == ${celClass('oldSelf')}`,
  ),
  rule(
    'spec.tls',
    `TLS cannot be turned on or off, since members with and without it cannot talk: ${restoreAdvice}`,
    'has(self.spec.tls) == has(oldSelf.spec.tls)',
  ),
  rule(
    'spec.collections',
    'a shard key cannot change: keep it as it is written, or declare a new collection and copy the data with a job',
    '!has(self.spec.collections) || !has(oldSelf.spec.collections) || oldSelf.spec.collections.all(o, !has(o.shardKey) || self.spec.collections.all(n, n.name != o.name || (has(n.shardKey) && n.shardKey == o.shardKey)))',
  ),
];
