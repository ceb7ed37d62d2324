import type { ComponentProps, ReactNode } from 'react';
import { Icon, type IconName } from './icon.tsx';

interface ButtonProps extends ComponentProps<'button'> {
  look?: 'plain' | 'primary' | 'quiet' | 'danger';
  icon?: IconName;
  /** The name and the tooltip of a button that shows only its icon. */
  label?: string;
  /** It takes no click meanwhile, but keeps the focus, which `disabled` would drop. */
  busy?: boolean;
}

export function Button({
  look = 'plain',
  icon,
  label,
  busy,
  children,
  className = '',
  ...rest
}: ButtonProps): ReactNode {
  return (
    <button
      type="button"
      aria-label={label}
      title={label}
      aria-disabled={busy || undefined}
      {...rest}
      onClick={busy ? (event) => event.preventDefault() : rest.onClick}
      className={`button ${look} ${children === undefined ? 'only-icon' : ''} ${className}`}
    >
      {busy ? <span className="spinner" /> : icon && <Icon name={icon} />}
      {children}
    </button>
  );
}
