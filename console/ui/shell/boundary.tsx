import { Component, type ReactNode } from 'react';
import { Failure } from '../kit/states.tsx';

/** Keeps the top bar when a page cannot be drawn, or its script cannot be loaded after an upgrade. */
export class Boundary extends Component<{ children: ReactNode }, { error?: unknown }> {
  override state: { error?: unknown } = {};

  static getDerivedStateFromError(error: unknown): { error: unknown } {
    return { error };
  }

  override render(): ReactNode {
    if (this.state.error === undefined) return this.props.children;
    return <Failure title="This page cannot be shown" error={this.state.error} retry={() => location.reload()} />;
  }
}
