import { resolve } from 'node:path';
import { checkout } from './checkout.ts';

/** The path of a file of public data that other people collected, which is never committed. */
export function realData(path = ''): string {
  return resolve(process.env.WEIR_TEST_DATA || resolve(checkout, '../shared/data'), path);
}
