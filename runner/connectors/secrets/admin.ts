// What the operator needs to log in for a job. Nothing here may load DuckDB.
export { keyedSecret, type Secrets, secretError } from './secret.ts';
