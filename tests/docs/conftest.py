import sys
from pathlib import Path

# The tests here import the modules beside them.
sys.path.append(str(Path(__file__).parent))
