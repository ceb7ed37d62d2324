import { jobRoutes } from './jobs/routes.ts';
import { notebookRoutes } from './notebook/routes.ts';
import type { Routes } from './visitor.ts';

export const allRoutes: readonly Routes[] = [jobRoutes, notebookRoutes];
