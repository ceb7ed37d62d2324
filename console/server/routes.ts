import type { Routes } from './visitor.ts';

export const allRoutes: readonly Routes[] = [];
