import type { ReactNode } from 'react';

/** Strokes on a grid of 16. */
const paths = {
  alert: 'M8 2 14.5 13.5h-13zM8 6.5v3M8 11.5v.01',
  bar: 'M3.5 13.5v-5M8 13.5v-11M12.5 13.5v-8',
  check: 'm3 8.5 3.2 3.2L13 4.8',
  close: 'm4 4 8 8M12 4l-8 8',
  copy: 'M5.5 5.5h8v8h-8zM10.5 3v-.5h-8v8H3',
  down: 'M8 3v10M4 9l4 4 4-4',
  download: 'M8 2.5v8M4.5 7 8 10.5 11.5 7M2.5 13.5h11',
  file: 'M3.5 2h5.5l3.5 3.5V14h-9zM9 2v3.5h3.5',
  info: 'M8 1.75a6.25 6.25 0 1 0 0 12.5 6.25 6.25 0 0 0 0-12.5M8 7.5V11M8 5v.01',
  line: 'm2 12 4-5 3 3 5-6',
  link: 'm6.5 9.5 3-3M7 4.5l1-1a3.2 3.2 0 0 1 4.5 4.5l-1 1M9 11.5l-1 1A3.2 3.2 0 0 1 3.5 8l1-1',
  lock: 'M3.5 7h9v6.5h-9zM5.5 7V5a2.5 2.5 0 0 1 5 0v2',
  moon: 'M13.5 9.5a5.8 5.8 0 1 1-7-7 5 5 0 0 0 7 7',
  pause: 'M5.5 3.5v9M10.5 3.5v9',
  pie: 'M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2v6h6',
  play: 'M4.5 3v10l8-5z',
  plus: 'M8 3v10M3 8h10',
  refresh: 'M13.3 9.5a5.5 5.5 0 1 1-.9-4.8l1.1 1.3M13.5 2.5V6H10',
  screen: 'M2 3h12v8H2zM5.5 13.5h5',
  stop: 'M4 4h8v8H4z',
  store: 'M3 4c0-2.7 10-2.7 10 0S3 6.7 3 4v8c0 2.7 10 2.7 10 0V4M3 8c0 2.7 10 2.7 10 0',
  stream: 'M2 5.5c4-4 8 4 12 0M2 10.5c4-4 8 4 12 0',
  sun: 'M8 5.3a2.7 2.7 0 1 0 0 5.4 2.7 2.7 0 0 0 0-5.4M8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7',
  table: 'M2 3h12v10H2zM2 6.5h12M6.5 6.5V13',
  trash: 'M2.5 4.5h11M6 4.5v-2h4v2M4 4.5l.5 9h7l.5-9',
  up: 'M8 13V3M4 7l4-4 4 4',
};

export type IconName = keyof typeof paths;

/** Only ornament: the text beside it, or its button's label, says what it means. */
export function Icon({ name, size = 16 }: { name: IconName; size?: number }): ReactNode {
  return (
    <svg className="icon" width={size} height={size} viewBox="0 0 16 16" aria-hidden="true">
      <path
        d={paths[name]}
        fill="none"
        stroke="currentColor"
        strokeWidth={size > 16 ? 1 : 1.5}
        strokeLinecap="round"
        strokeLinejoin="round"
      />
    </svg>
  );
}
