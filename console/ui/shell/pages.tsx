import { type ComponentType, lazy, type ReactNode, Suspense, useEffect } from 'react';
import { navigate, useAddress } from '../kit/router.tsx';
import { Loading } from '../kit/states.tsx';
import { useVisitor } from '../kit/visitor.ts';
import { Boundary } from './boundary.tsx';
import { NoSuchPage } from './no-such-page.tsx';

const Jobs = lazy(() => import('../jobs/index.tsx'));

/** By the first part of the path. Each is loaded when it is first shown, and reads the rest of the address itself. */
const sections: Readonly<Record<string, ComponentType>> = {
  '': Start,
  run: Jobs,
  jobs: Jobs,
  notebooks: lazy(() => import('../notebook/index.tsx')),
  stores: lazy(() => import('../stores/index.tsx')),
};

function Start(): ReactNode {
  const { run, cluster, clusterProblem } = useVisitor();
  const first = run ? '/run' : cluster || clusterProblem ? '/jobs' : '/notebooks';
  useEffect(() => navigate(first, { replace: true }), [first]);
  return null;
}

export function CurrentPage(): ReactNode {
  const [name = ''] = useAddress().parts;
  const Section = (Object.hasOwn(sections, name) && sections[name]) || NoSuchPage;
  return (
    <Boundary key={name}>
      <Suspense fallback={<Loading />}>
        <Section />
      </Suspense>
    </Boundary>
  );
}
