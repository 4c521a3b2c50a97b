FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY requirements.txt .
RUN pip wheel --require-hashes --wheel-dir /wheels -r requirements.txt
COPY . .
RUN pip wheel --no-index --find-links /wheels --no-deps --wheel-dir /wheels .
# Out of the pinned wheels, this takes only those that the server needs.
RUN python -m venv /opt/closeout \
    && /opt/closeout/bin/pip install --no-index --find-links /wheels closeout

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home closeout \
    && install --directory --owner closeout --mode 700 /data
COPY --from=build /opt/closeout /opt/closeout
ENV PATH=/opt/closeout/bin:$PATH CLOSEOUT_DATA=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /home/closeout
EXPOSE 8000
CMD ["closeout", "serve", "--host", "0.0.0.0"]
