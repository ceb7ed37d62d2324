import type { ReactNode } from 'react';

export function Brand(): ReactNode {
  return (
    <span className="brand">
      <svg viewBox="0 0 32 32" aria-hidden="true">
        <rect width="32" height="32" rx="7" />
        <path d="M6 10h6c5 0 3 7 8 7h6M6 16h3c5 0 3 7 8 7h9" />
      </svg>
      Weir
    </span>
  );
}
