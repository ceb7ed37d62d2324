import { createContext, use } from 'react';
import type { VisitorInfo } from '../../server/api.ts';

export const VisitorContext = createContext<VisitorInfo>({ version: '' });

export function useVisitor(): VisitorInfo {
  return use(VisitorContext);
}
