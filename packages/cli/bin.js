#!/usr/bin/env node
import './node-version.js';

// The import is dynamic because an old Node would fail to link a static one before the check above had run.
import('./index.ts');
