FROM python:3.12-slim

# osmium's wheel links to libexpat, which the slim image lacks.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 && rm -rf /var/lib/apt/lists/*
RUN useradd --create-home --uid 1000 lastleg
COPY pyproject.toml constraints.txt README.md /src/
COPY shared /src/shared
COPY workers /src/workers
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src

USER lastleg
WORKDIR /home/lastleg
# Compiled here, so that a new solver is ready at once. On another kind of processor it compiles once more.
RUN python -c "from lastleg.planning.warmup import warm_up; warm_up()"

CMD ["lastleg", "--help"]
