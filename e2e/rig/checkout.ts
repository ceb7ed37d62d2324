import { fileURLToPath } from 'node:url';

/** The root folder of the repository. */
export const checkout: string = fileURLToPath(new URL('../..', import.meta.url));
