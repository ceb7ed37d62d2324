import './kit/kit.css';
import { createRoot } from 'react-dom/client';
import { restoreTheme } from './kit/theme.ts';
import { App } from './shell/app.tsx';

restoreTheme();
const root = document.getElementById('console');
if (root) createRoot(root).render(<App />);
