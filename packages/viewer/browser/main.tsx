import 'leaflet/dist/leaflet.css';
import './page.css';
import './map/map.css';
import './panel/panel.css';
import './panel/statistics.css';
import './style/controls.css';
import './filter/filter.css';
import './time/timeline.css';
import { render } from 'preact';
import { Explorer } from './explorer.tsx';

render(<Explorer />, document.body);
