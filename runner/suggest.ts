export { didYouMean } from '../crds/suggest.ts';
