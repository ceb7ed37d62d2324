import type { WriteTerms } from '../connector.ts';

/** A condition that puts each row in exactly one share, and all rows with equal `keys` in the same. */
export function inShare(keys: readonly string[], share: WriteTerms['share']): string {
  if (!share) return 'true';
  return keys.length > 0 ? `hash(${keys.join(', ')}) % ${share.of} = ${share.index}` : String(share.index === 0);
}
