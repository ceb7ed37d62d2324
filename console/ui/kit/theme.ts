import { useSyncExternalStore } from 'react';

export type ThemeChoice = 'system' | 'light' | 'dark';

const storageKey = 'weir-theme';
const systemIsDark = '(prefers-color-scheme: dark)';

function onChange(listener: () => void): () => void {
  const system = matchMedia(systemIsDark);
  const observer = new MutationObserver(listener);
  system.addEventListener('change', listener);
  observer.observe(document.documentElement, { attributeFilter: ['data-theme'] });
  return () => {
    system.removeEventListener('change', listener);
    observer.disconnect();
  };
}

function asChoice(text: string | null | undefined): ThemeChoice {
  return text === 'light' || text === 'dark' ? text : 'system';
}

export function useTheme(): { choice: ThemeChoice; dark: boolean } {
  const choice = useSyncExternalStore(onChange, () => asChoice(document.documentElement.dataset.theme));
  const system = useSyncExternalStore(onChange, () => matchMedia(systemIsDark).matches);
  return { choice, dark: choice === 'system' ? system : choice === 'dark' };
}

export function chooseTheme(choice: ThemeChoice): void {
  document.documentElement.dataset.theme = choice;
  try {
    localStorage.setItem(storageKey, choice);
  } catch {
    // Where storage is blocked, the choice lasts for this page.
  }
}

export function restoreTheme(): void {
  try {
    document.documentElement.dataset.theme = asChoice(localStorage.getItem(storageKey));
  } catch {
    // Where storage is blocked, the system's theme holds.
  }
}
