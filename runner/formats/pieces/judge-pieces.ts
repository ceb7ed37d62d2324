import type { LoadContext } from '../../connectors/connector.ts';
import { FileLoad, type PieceTally } from '../file-load.ts';
import type { Shape } from '../shape.ts';
import { addFindings, concludeText, noFindings, refuseIfAmbiguous } from '../text-findings.ts';
import { blockRecords } from '../text-walker.ts';

/** Ends as the load of a whole file does, from the tallies of all its pieces, in order. */
export function judgePieces(label: string, tallies: readonly PieceTally[], shape: Shape, context: LoadContext): void {
  for (const warning of new Set(tallies.flatMap(({ warnings }) => warnings))) context.warn(warning);
  const load = new FileLoad({ path: label, label }, shape, '', context);
  const findings = tallies[0]?.text && noFindings(tallies[0].text.width);
  for (const tally of tallies) {
    load.absorb(tally);
    if (!findings || !tally.text) continue;
    addFindings(findings, tally.text, shape);
    // A whole file is judged so after each block of records.
    if (load.rows >= blockRecords) refuseIfAmbiguous(load, findings, load.rows);
  }
  if (findings) concludeText(load, findings);
  else load.enforceLimit();
}
